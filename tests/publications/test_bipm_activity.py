"""The power-moderated mean, against the BIPM's machine-readable reports of BIPM.RI(II)-K1. Values are in kBq."""

from support import close, printed, refused, singles

import polycomp as pc


def test_silver_110m_in_2020():
    result = pc.power_moderated_mean(singles([5973, 5985, 5971, 6005, 5974], [17, 7, 22, 48, 19]))
    assert [result.reference(), result.u_reference()] == printed("5980.8 6.4")


def test_radium_223_in_2022(tmp_path):
    result = pc.power_moderated_mean(singles([54400, 54740, 55055, 54590], [120, 300, 210, 150]))
    found = [result.reference(), result.u_reference(), *(lab.U() for lab in result)]
    assert found == printed("5.467e4 1.4e2 3.2e2 5.6e2 4.2e2 3.5e2")
    pc.save(result, tmp_path / "r.json")
    assert pc.load(tmp_path / "r.json").tau() == close(pc.random_effects(result.comparison).tau())


def test_an_excluded_lab_has_no_weight():
    result = pc.power_moderated_mean(singles([1, 2, 4, 9], [1, 1, 1, 2]).exclude("D"))
    assert [result.reference(), result["D"].u() ** 2] == close([7 / 3, 4 + result.u_reference() ** 2])
    with refused("cannot honour correlation"):
        pc.power_moderated_mean(singles([1, 2], [1, 1], correlation={("A", "B"): 0.5}))
