import pytest

from dikerisk.errors import InputError


def test_native_output_is_listed_with_its_model(maps, out, do_import):
    models = {
        "sfincs_map.nc": "SFINCS",
        "results_3di.nc": "3Di",
        "North_T100_fou.nc": "D-HYDRO",
        "North_T100_clm.nc": "D-HYDRO",
        "North_T100_map.nc": "D-HYDRO",
    }
    for name in [*models, "North_T100_his.nc"]:
        (maps / name).touch()
    with pytest.raises(InputError) as caught:
        do_import()
    assert len(caught.value.problems) == len(models)
    for name, model in models.items():
        assert any(name in str(p) and model in p.cause for p in caught.value.problems)
    assert not (out / "study.toml").exists()
