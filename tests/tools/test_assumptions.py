"""What a tool assumes of a user's file, it says."""

import h5py
from harness import read, run


def test_another_code_page_is_not_assumed_in_silence(folder):
    (folder / "wells.csv").write_bytes("name;x;y\nBrunnen Süd;1,5;0,5\n".encode("cp1252"))
    done = run("simulate-plume", "flow.h5", "--wells", "wells.csv", "-o", "plume.h5", cwd=folder)
    assert "read as Windows-1252" in done.stderr and read(folder / "plume.h5", "sensors/name") == ["Brunnen Süd"]


def test_a_row_of_any_units_is_passed_over(folder):
    (folder / "costs.csv").write_text("name,cost\n,$\n" + "".join(f"s{j},{9 if j != 4 else 2}\n" for j in range(6)))
    run("optimize-design", "forward.h5", "--costs", "costs.csv", "--max-cost", 3, "-o", "design.h5", cwd=folder)
    assert list(read(folder / "design.h5", "weights")[0]) == [0, 0, 0, 0, 1, 0]


def test_groups_with_nearly_one_name_get_a_warning(folder):
    (folder / "groups.csv").write_text("name,group,most\ns0,North,1\ns1,north.,1\ns2,south,1\n")
    done = run("optimize-design", "forward.h5", "--groups", "groups.csv", "--budget", 2, "-o", "design.h5", cwd=folder)
    assert "'North' and 'north.' are taken as two groups" in done.stderr


def test_a_misspelt_dataset_gets_a_notice(folder):
    assert run("import-forward", "model.h5", "-o", "imported.h5", cwd=folder).stderr == ""
    with h5py.File(folder / "model.h5", "r+") as file:
        file["prior/means"] = [1, 2, 3]
    assert "/prior/means is not used" in run("import-forward", "model.h5", "-o", "imported.h5", cwd=folder).stderr


def test_a_named_layout_has_the_existing_sensors_as_a_design_does(folder):
    for options, weights in ([], [1, 1]), (["--ignore-existing"], [0, 1]):
        run("evaluate-design", "pest.h5", "--sensors", "new", *options, "-o", "score.h5", cwd=folder)
        assert list(read(folder / "score.h5", "weights")[0]) == weights
