{# The body and the footer of the Word file. Word measures in twentieths of a point, and pictures in 12,700ths. #}
{% macro run(text, size="") %}<w:r>{% if size %}<w:rPr>{{ size }}</w:rPr>{% endif %}{{ run_text(text) | safe }}</w:r>{% endmacro %}
{% macro symbols(text, size="") %}
{% for piece, below in subscripted(text) %}
{{ run(piece, size) }}
{% if below %}<w:r><w:rPr>{{ size }}<w:vertAlign w:val="subscript"/></w:rPr><w:t>{{ below }}</w:t></w:r>{% endif %}
{% endfor %}
{% endmacro %}
{% macro paragraph(style, runs="", keep=false) %}
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/>{% if keep %}<w:keepNext/>{% endif %}</w:pPr>{{ runs }}</w:p>
{% endmacro %}
{% macro field(code, shown, look="") %}
<w:r>{{ look }}<w:fldChar w:fldCharType="begin"/></w:r>
<w:r>{{ look }}<w:instrText xml:space="preserve"> {{ code }} </w:instrText></w:r>
<w:r>{{ look }}<w:fldChar w:fldCharType="separate"/></w:r>
<w:r>{{ look }}<w:t>{{ shown }}</w:t></w:r>
<w:r>{{ look }}<w:fldChar w:fldCharType="end"/></w:r>
{% endmacro %}
{% macro caption(label, number, text) %}
{% set bold %}<w:rPr><w:b/></w:rPr>{% endset %}
<w:r>{{ bold }}<w:t xml:space="preserve">{{ label }} </w:t></w:r>
{{ field("SEQ " ~ label ~ " \\* ARABIC", number, bold) }}
<w:r>{{ bold }}<w:t xml:space="preserve">. </w:t></w:r>
{{ symbols(text) }}
{% endmacro %}
{% macro frame(style, widths, headed=false) %}
<w:tblPr>
<w:tblStyle w:val="{{ style }}"/><w:tblW w:w="{{ (20 * widths | sum) | int }}" w:type="dxa"/>
<w:tblLayout w:type="fixed"/><w:tblLook w:val="{{ '0620' if headed else '0600' }}"/>
</w:tblPr>
<w:tblGrid>{% for w in widths %}<w:gridCol w:w="{{ (20 * w) | int }}"/>{% endfor %}</w:tblGrid>
{% endmacro %}
{% macro cell(w, inside) %}<w:tc><w:tcPr><w:tcW w:w="{{ (20 * w) | int }}" w:type="dxa"/></w:tcPr>{{ inside }}</w:tc>{% endmacro %}

{% macro grid(g, free=true) %}
{% set whole = g.whole %}
{% set size %}{% if g.small %}<w:sz w:val="{{ (2 * g.font_size) | int }}"/>{% endif %}{% endset %}
{# lxml moves a long table into the file much faster if the table declares its own namespace. #}
<w:tbl xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
{{ frame("RuledResults" if g.ruled else "Results", g.widths, g.header) }}
{% set repeated = not g.header or g.header.whole %}
{% if g.title %}
<w:tr>
{% if repeated %}<w:trPr><w:tblHeader/></w:trPr>{% endif %}
<w:tc>
<w:tcPr>
<w:tcW w:w="{{ (20 * g.width) | int }}" w:type="dxa"/><w:gridSpan w:val="{{ g.widths | length }}"/>
<w:tcBorders><w:top w:val="nil"/><w:bottom w:val="single" w:sz="6" w:color="111111"/></w:tcBorders>
</w:tcPr>
{{ paragraph("TableTitle", symbols(g.title, size), keep=free) }}
</w:tc>
</w:tr>
{% endif %}
{% if g.header %}
<w:tr>
{% if repeated %}<w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{% endif %}
{% for entry in g.header.entries %}
<w:tc>
<w:tcPr>
<w:tcW w:w="{{ (20 * g.widths[loop.index0]) | int }}" w:type="dxa"/>
<w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="777777"/></w:tcBorders><w:vAlign w:val="bottom"/>
</w:tcPr>
{{ paragraph("Heading-" ~ g.sides[loop.index0], symbols(entry.text, size), keep=free) }}
</w:tc>
{% endfor %}
</w:tr>
{% endif %}
{% for row in g.rows %}
{% set keep = free and (whole or (loop.first and row.whole)) and not loop.last %}
<w:tr>
{% if row.whole %}<w:trPr><w:cantSplit/></w:trPr>{% endif %}
{% for entry in row.entries %}
<w:tc><w:tcPr><w:tcW w:w="{{ (20 * g.widths[loop.index0]) | int }}" w:type="dxa"/>
{%- if entry.status == "fail" %}<w:shd w:val="clear" w:color="auto" w:fill="F2BF9B"/>
{%- elif entry.status == "inconclusive" %}<w:shd w:val="clear" w:color="auto" w:fill="F5EFB0"/>{% endif -%}
</w:tcPr><w:p><w:pPr><w:pStyle w:val="Cell-{{ g.sides[loop.index0] }}"/>
{%- if keep %}<w:keepNext/>{% endif %}</w:pPr><w:r>
{%- if entry.status == "fail" %}<w:rPr><w:b/>{{ size }}</w:rPr>
{%- elif entry.status == "inconclusive" %}<w:rPr><w:i/>{{ size }}</w:rPr>
{%- elif size %}<w:rPr>{{ size }}</w:rPr>{% endif -%}
{{ run_text(entry.text) | safe }}</w:r></w:p></w:tc>
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{{ paragraph("AfterTable" if free else "Hairline") }}
{% endmacro %}

{% macro table_caption(t) %}
{% if t.number %}{{ paragraph("Caption", caption("Table", t.number, t.caption), keep=true) }}{% endif %}
{% endmacro %}

{% macro table(t) %}
{{ table_caption(t) }}
{% for band in t.bands %}
{% if band | length == 1 %}
{{ grid(band[0]) }}
{% else %}
{% set widths = [band[0].width + gap] * (band | length - 1) + [band[0].width] %}
<w:tbl>
{{ frame("SideBySide", widths) }}
<w:tr><w:trPr><w:cantSplit/></w:trPr>{% for g in band %}{{ cell(widths[loop.index0], grid(g, free=false)) }}{% endfor %}</w:tr>
</w:tbl>
{{ paragraph("AfterTable") }}
{% endif %}
{% endfor %}
{% endmacro %}

{% macro figure(p, free=true) %}
{% set size %}cx="{{ (12700 * p.width) | int }}" cy="{{ (12700 * p.height) | int }}"{% endset %}
{% set drawing %}
<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">
<wp:extent {{ size }}/>
<wp:docPr id="{{ p.number }}" name="Figure {{ p.number }}" descr="{{ p.picture.caption }}"/>
<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>
<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>
<pic:nvPicPr><pic:cNvPr id="0" name="figure{{ p.number }}.png"/><pic:cNvPicPr/></pic:nvPicPr>
<pic:blipFill><a:blip r:embed="{{ embedded(p) }}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>
<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {{ size }}/></a:xfrm><a:prstGeom prst="rect"/></pic:spPr>
</pic:pic></a:graphicData></a:graphic>
</wp:inline></w:drawing></w:r>
{% endset %}
{{ paragraph("Picture", drawing, keep=free) }}
{{ paragraph("Caption", caption("Figure", p.number, p.picture.caption)) }}
{% endmacro %}

<parts xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"
  xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"
  xmlns:wp="http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"
  xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"
  xmlns:pic="http://schemas.openxmlformats.org/drawingml/2006/picture">
<w:body>
{% if document.status %}{{ paragraph("Status", run(document.status)) }}{% endif %}
{{ paragraph("Title", run(document.title)) }}
{{ paragraph("Subtitle", symbols(document.subtitle)) }}
{% for name, text in document.facts.items() %}
<w:p><w:pPr><w:pStyle w:val="Fact"/></w:pPr><w:r><w:rPr><w:b/></w:rPr>{{ run_text(name) | safe }}<w:tab/></w:r>{{ run(text) }}</w:p>
{% endfor %}
{% for item in items %}
{% if item.kind == "heading" %}
{{ paragraph("AppendixHeading" if item.appendix else "Heading1", run(item.text)) }}
{% elif item.kind == "table" %}
{{ table(item) }}
{% elif item.kind == "figure" %}
{{ figure(item) }}
{% elif item.kind == "figure with table" %}
{% set widths = [item.figure.width, gap, width - gap - item.figure.width] %}
<w:tbl>
{{ frame("SideBySide", widths) }}
<w:tr>
<w:trPr><w:cantSplit/></w:trPr>
{{ cell(widths[0], figure(item.figure, free=false)) }}
{{ cell(widths[1], paragraph("Hairline")) }}
{{ cell(widths[2], table_caption(item.table) + grid(item.table.bands[0][0], free=false)) }}
</w:tr>
</w:tbl>
{{ paragraph("AfterTable") }}
{% elif item.kind == "own" %}
{{ paragraph("BodyText", run(item.text)) }}
{% else %}
{{ paragraph({"text": "BodyText", "bullet": "ListBullet", "passed": "Passed", "failed": "Failed"}[item.kind], symbols(item.text)) }}
{% endif %}
{% endfor %}
</w:body>
<w:ftr>
{{ paragraph("Footer", run(document.status.split() | join(" ") + "\tPage ") + field("PAGE", 1) + run(" of ") + field("NUMPAGES", 1)) }}
</w:ftr>
</parts>
