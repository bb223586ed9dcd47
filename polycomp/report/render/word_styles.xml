<!-- The styles and the numbering of the Word file. Sizes are in half points, and lengths in twentieths of a point. -->
<parts xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:styles>
<w:docDefaults>
  <w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/><w:sz w:val="20"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault>
  <w:pPrDefault/>
</w:docDefaults>
<w:style w:type="paragraph" w:default="1" w:styleId="Normal">
  <w:name w:val="Normal"/><w:qFormat/>
  <w:pPr><w:widowControl/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:styleId="BodyText">
  <w:name w:val="Body Text"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="120" w:line="264" w:lineRule="auto"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Status">
  <w:name w:val="Status"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="120"/></w:pPr>
  <w:rPr><w:b/><w:color w:val="1F4E79"/><w:sz w:val="22"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Title">
  <w:name w:val="Title"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:rPr><w:b/><w:color w:val="1F4E79"/><w:sz w:val="40"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Subtitle">
  <w:name w:val="Subtitle"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="80" w:after="160"/></w:pPr>
  <w:rPr><w:color w:val="555555"/><w:sz w:val="22"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Fact">
  <w:name w:val="Fact"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="60"/><w:ind w:left="2200" w:hanging="2200"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Heading1">
  <w:name w:val="heading 1"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr>
    <w:keepNext/><w:keepLines/><w:numPr><w:numId w:val="1"/></w:numPr>
    <w:pBdr><w:bottom w:val="single" w:sz="6" w:space="2" w:color="1F4E79"/></w:pBdr>
    <w:spacing w:before="320" w:after="120"/><w:outlineLvl w:val="0"/>
  </w:pPr>
  <w:rPr><w:b/><w:color w:val="1F4E79"/><w:sz w:val="26"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Heading2">
  <w:name w:val="heading 2"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:keepNext/><w:spacing w:before="200" w:after="80"/><w:outlineLvl w:val="1"/></w:pPr>
  <w:rPr><w:b/><w:color w:val="1F4E79"/><w:sz w:val="22"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="AppendixHeading">
  <w:name w:val="Appendix Heading"/><w:basedOn w:val="Heading1"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:pageBreakBefore/><w:numPr><w:numId w:val="2"/></w:numPr><w:outlineLvl w:val="0"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:styleId="ListBullet">
  <w:name w:val="List Bullet"/><w:basedOn w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:numPr><w:numId w:val="3"/></w:numPr></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Passed">
  <w:name w:val="Passed"/><w:basedOn w:val="BodyText"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr>
    <w:keepLines/>
    <w:pBdr><w:top w:val="single" w:sz="4" w:space="4" w:color="E8F2F8"/><w:left w:val="single" w:sz="24" w:space="6" w:color="0072B2"/><w:bottom w:val="single" w:sz="4" w:space="4" w:color="E8F2F8"/></w:pBdr>
    <w:shd w:val="clear" w:color="auto" w:fill="E8F2F8"/><w:ind w:left="180"/>
  </w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Failed">
  <w:name w:val="Failed"/><w:basedOn w:val="BodyText"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr>
    <w:keepLines/>
    <w:pBdr><w:top w:val="single" w:sz="4" w:space="4" w:color="FBEEE5"/><w:left w:val="single" w:sz="24" w:space="6" w:color="D55E00"/><w:bottom w:val="single" w:sz="4" w:space="4" w:color="FBEEE5"/></w:pBdr>
    <w:shd w:val="clear" w:color="auto" w:fill="FBEEE5"/><w:ind w:left="180"/>
  </w:pPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Caption">
  <w:name w:val="caption"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:keepLines/><w:spacing w:before="120" w:after="100"/></w:pPr>
  <w:rPr><w:sz w:val="18"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Picture">
  <w:name w:val="Picture"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="120" w:after="0"/><w:jc w:val="center"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Cell-left">
  <w:name w:val="Table Text"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:spacing w:before="25" w:after="25"/></w:pPr>
  <w:rPr><w:sz w:val="16"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Cell-right">
  <w:name w:val="Table Number"/><w:basedOn w:val="Cell-left"/><w:qFormat/>
  <w:pPr><w:jc w:val="right"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Heading-left">
  <w:name w:val="Table Heading"/><w:basedOn w:val="Cell-left"/><w:qFormat/>
  <w:rPr><w:b/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Heading-right">
  <w:name w:val="Number Heading"/><w:basedOn w:val="Cell-right"/><w:qFormat/>
  <w:rPr><w:b/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Cell-indented">
  <w:name w:val="Table Text Indented"/><w:basedOn w:val="Cell-left"/>
  <w:pPr><w:ind w:left="180"/></w:pPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Heading-indented">
  <w:name w:val="Table Heading Indented"/><w:basedOn w:val="Cell-indented"/>
  <w:rPr><w:b/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableTitle">
  <w:name w:val="Table Title"/><w:basedOn w:val="Cell-left"/><w:qFormat/>
  <w:rPr><w:b/><w:color w:val="1F4E79"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="AfterTable">
  <w:name w:val="After Table"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="0" w:line="160" w:lineRule="exact"/></w:pPr>
  <w:rPr><w:sz w:val="12"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Hairline">
  <w:name w:val="Hairline"/><w:basedOn w:val="Normal"/><w:next w:val="BodyText"/><w:qFormat/>
  <w:pPr><w:spacing w:before="0" w:after="0" w:line="20" w:lineRule="exact"/></w:pPr>
  <w:rPr><w:sz w:val="2"/></w:rPr>
</w:style>
<w:style w:type="paragraph" w:styleId="Footer">
  <w:name w:val="footer"/><w:basedOn w:val="Normal"/><w:qFormat/>
  <w:pPr><w:tabs><w:tab w:val="right" w:pos="10080"/></w:tabs></w:pPr>
  <w:rPr><w:color w:val="555555"/><w:sz w:val="16"/></w:rPr>
</w:style>
<w:style w:type="table" w:default="1" w:styleId="TableNormal">
  <w:name w:val="Normal Table"/>
  <w:tblPr><w:tblCellMar><w:left w:w="108" w:type="dxa"/><w:right w:w="108" w:type="dxa"/></w:tblCellMar></w:tblPr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="Results">
  <w:name w:val="Results"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders><w:top w:val="single" w:sz="6" w:color="111111"/><w:bottom w:val="single" w:sz="6" w:color="111111"/></w:tblBorders>
    <w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="RuledResults">
  <w:name w:val="Ruled Results"/><w:basedOn w:val="Results"/>
  <w:tblPr>
    <w:tblBorders><w:top w:val="single" w:sz="6" w:color="111111"/><w:bottom w:val="single" w:sz="6" w:color="111111"/><w:insideH w:val="single" w:sz="4" w:color="CCCCCC"/></w:tblBorders>
  </w:tblPr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="SideBySide">
  <w:name w:val="Side by Side"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblCellMar><w:left w:w="0" w:type="dxa"/><w:right w:w="0" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
</w:style>
</w:styles>
<w:numbering>
<w:abstractNum w:abstractNumId="1">
  <w:lvl w:ilvl="0">
    <w:start w:val="1"/><w:numFmt w:val="decimal"/><w:pStyle w:val="Heading1"/><w:suff w:val="space"/><w:lvlText w:val="%1."/>
  </w:lvl>
</w:abstractNum>
<w:abstractNum w:abstractNumId="2">
  <w:lvl w:ilvl="0">
    <w:start w:val="1"/><w:numFmt w:val="upperLetter"/><w:pStyle w:val="AppendixHeading"/><w:suff w:val="space"/><w:lvlText w:val="Appendix %1."/>
  </w:lvl>
</w:abstractNum>
<w:abstractNum w:abstractNumId="3">
  <w:lvl w:ilvl="0">
    <w:start w:val="1"/><w:numFmt w:val="bullet"/><w:pStyle w:val="ListBullet"/><w:lvlText w:val="•"/>
    <w:pPr><w:ind w:left="360" w:hanging="240"/></w:pPr>
  </w:lvl>
</w:abstractNum>
<w:num w:numId="1"><w:abstractNumId w:val="1"/></w:num>
<w:num w:numId="2"><w:abstractNumId w:val="2"/></w:num>
<w:num w:numId="3"><w:abstractNumId w:val="3"/></w:num>
</w:numbering>
</parts>
