"""import-pest against the matrices that its files were written from, and against pyEMU's answers."""

import numpy as np
import pytest
from harness import read, real_data, refused, run
from numpy.testing import assert_allclose
from pest_files import goal_variances, prior_root, whitened, write_matrix

PARAMETERS = ["k1", "k2", "rch"]
OBSERVATIONS = ["old_1", "a_1", "Flux", "b_1", "a_2", "late"]
DEVIATION = np.array([0.5, 0.25, 2.0])
JACOBIAN = np.random.default_rng(1).normal(size=(6, 3)) * [[1, 1, 0], *[[1, 1, 1]] * 5]

CLASSIC = """pcf
* control data
restart estimation
5 6 1 1 1
* parameter data
K1   log   factor   1 0.1  1.0D1 g 1 0 1
held fixed factor   1 0.1  10    g 1 0 1
k2   LOG   factor   2 1    10    g 1 0 1
twin tied  factor   1 0.1  10    g 1 0 1
rch  none  relative 0 -3   5     g 1 0 1 # mm a day
twin k1
* observation data
old_1 1 4 h
a_1   1 0 h
Flux  1 0 h
b_1   1 0 h
a_2   1 0 h
late  1 0 h
* prior information
pi1 1.0 * log(k1) = 0 1 regul
++# forecasts(b_1)
++ max_n_super(3) ++ Predictions (late, flux)
"""
VERSION_2 = """pcf version=2
* control data keyword
noptmax   -1
forecasts late,flux
* parameter data external
tables\\par.csv sep=, missing_values=none
* observation data external
tables/old.csv
tables/new.csv sep=w
"""


def jacobian_file(path, layout="classic", values=JACOBIAN):
    """With the rows and columns in another order, and one of each that is not wanted."""
    padded = np.pad(values, ((0, 1), (0, 1)), constant_values=7)[::-1, ::-1]
    return write_matrix(path, layout, padded, [*OBSERVATIONS, "pi1"][::-1], [*PARAMETERS, "held"][::-1])


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.pst").write_text(CLASSIC)
    return [tmp_path / "case.pst", jacobian_file(tmp_path / "case.jco"), "--noise", 0.5, "-o", tmp_path / "f.h5"]


def assert_plain_case(forward, sample=0, jacobian=JACOBIAN):
    operator, goals = whitened(forward, sample)
    assert read(forward, "/sensors/name") == ["old_1", "a_1", "b_1", "a_2"]
    assert list(read(forward, "/sensors/existing")) == [1, 0, 0, 0]
    assert read(forward, "/goal_name") == ["late", "flux"]
    assert_allclose(operator, jacobian[[0, 1, 3, 4]] * DEVIATION * [[4], [2], [2], [2]], atol=1e-13)
    assert_allclose(goals, jacobian[[5, 2]] * DEVIATION, atol=1e-14)


def test_each_layout_is_a_sample(case, tmp_path):
    layouts = ["classic", "extended", "dense", "text", "utf-16"]
    files = [jacobian_file(tmp_path / name, name, JACOBIAN + i) for i, name in enumerate(layouts)]
    summary = run("import-pest", case[0], *files, *case[2:], "--first", 10).stdout
    assert summary.splitlines()[1].split("\t") == ["5", "3", "1", "1", "3", "2", "3", "4.3125"]
    assert list(read(case[-1], "/sample/index")) == [10, 11, 12, 13, 14]
    assert read(case[-1], "/prior/name") == ["K1", "k2", "rch"]
    for i in range(len(layouts)):
        assert_plain_case(case[-1], i, JACOBIAN + i)


def test_version_2(case, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/par.csv").write_text(
        "parnme,parubnd,parlbnd,partrans,partied\nk1,10,0.1,log,\ntwin,,,tied,k1\nk2,10,1,log,\nrch,5,-3,none,\n")
    (tmp_path / "tables/old.csv").write_text("obsnme,obsval,weight,obgnme\nold_1,1,4,h\n")
    (tmp_path / "tables/new.csv").write_text("OBSNME WEIGHT\n" + "".join(f"{o} 0\n" for o in OBSERVATIONS[1:]))
    case[0].write_text(VERSION_2)
    run("import-pest", *case)
    assert_plain_case(case[-1])


def test_a_table_places_and_joins(case, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("name;sensor;easting;northing;noise\nold;;1;2;\nA_1;Well A;3,5;4;0,1\na_2;Well A;;;\n"
                     "b_1;;5;6;2\n")
    assert run("import-pest", *case, "--candidates", table).stderr == ""
    assert read(case[-1], "/sensors/name") == ["old_1", "Well A", "b_1"]
    assert read(case[-1], "/sensors/reading_name") == ["old_1", "", "a_1", "a_2", "b_1", ""]
    assert read(case[-1], "/sensors/xy").tolist() == [[1, 2], [3.5, 4], [5, 6]]
    expected = JACOBIAN[[0, 0, 1, 4, 3, 3]] * DEVIATION * np.c_[[4, 0, 10, 2, 0.5, 0]]
    assert_allclose(whitened(case[-1])[0], expected, atol=1e-13)

    table.write_text("old 1 2\nb 5 6\n")
    assert "no positions are kept" in run("import-pest", *case, "--candidates", table).stderr
    run("import-pest", *case, "--candidates", table, "--only-listed")
    assert read(case[-1], "/sensors/name") == ["old_1", "b_1"]


def test_forecasts_by_option(case):
    assert "existing sensor too" in run("import-pest", *case, "--forecasts", "B_1,old_1").stderr
    assert read(case[-1], "/sensors/name") == ["old_1", "a_1", "Flux", "a_2", "late"]
    operator, goals = whitened(case[-1])
    assert_allclose(goals, JACOBIAN[[3, 0]] * DEVIATION, atol=1e-14)
    assert_allclose(operator[0], 4 * goals[1], atol=1e-13)


@pytest.mark.parametrize("layout", ["text", "extended"])
def test_uncertainty_file(case, tmp_path, layout):
    covariance = np.array([[2, 0.1, 0.6], [0.1, 1, 0], [0.6, 0, 0.5]])
    write_matrix(tmp_path / "k cov.mat", layout, covariance, ["k2", "held", "k1"], ["k2", "held", "k1"])
    (tmp_path / "p.unc").write_text(
        '# prior\nSTART COVARIANCE_MATRIX\n file "k cov.mat"\n variance_multiplier 3\nEND COVARIANCE_MATRIX\n'
        "start standard_deviation\n RCH 1e-9\n std_multiplier 2\n twin 1\nend standard_deviation\n")
    run("import-pest", *case, "--prior", tmp_path / "p.unc")
    root = prior_root(case[-1])
    assert_allclose(root @ root.T, [[1.5, 1.8, 0], [1.8, 6, 0], [0, 0, 4e-18]], rtol=1e-14)
    assert_allclose(whitened(case[-1])[1], JACOBIAN[[5, 2]] @ root, rtol=1e-13)


def test_a_matrix_as_the_prior(case, tmp_path):
    binary = write_matrix(tmp_path / "p.jcb", "dense", np.diag([1.0, 4, 9]), PARAMETERS, PARAMETERS)
    run("import-pest", *case, "--prior", binary)
    assert read(case[-1], "/prior/deviation").tolist() == [1, 2, 3]
    (tmp_path / "p.cov").write_text("3 3 -1\n4\n9\n1.0-100\n* row and column names\nrch\nk1\nk2\n")
    run("import-pest", *case, "--prior", tmp_path / "p.cov")
    assert_allclose(read(case[-1], "/prior/deviation"), [3, 1e-50, 2], rtol=1e-15)


@pytest.mark.parametrize("old, new, words", [
    ("late  1 0 h\n", "", "it lists 5 observations, and its control data say 6"),
    ("b_1   1 0", "A_1   1 0", "A_1 is on line 14 and on line 16"),
    ("b_1   1 0 h", "b_1   1", "line 16: the weight is missing"),
    ("b_1   1 0", "b_1   1 -1", "line 16: the weight of b_1 is -1"),
    ("b_1   1 0", "c_1   1 0", "case.jco: it has no row named c_1"),
    ("twin tied ", "twin tide ", "line 9: the transform of twin is 'tide'"),
    ("2 1    10", "2 0    10", "the bounds of k2 give no prior"),
    ("(late,", "(never,", "no row named never"),
])
def test_bad_control_files(case, old, new, words):
    case[0].write_text(CLASSIC.replace(old, new))
    assert words in refused("import-pest", *case)


@pytest.mark.parametrize("option, text, words", [
    ("--candidates", "name,x,y\nc_1,1,2\n", "has no observation c_1"),
    ("--candidates", "name,x,y\na_1,1,2\nA_1,1,2\n", "line 3: A_1 is also on line 2"),
    ("--candidates", "name,sensor\nold_1,w\na_1,w\n", "only one has a weight"),
    ("--candidates", "name,sensor\na_1,b_1\n", "the name of an observation that is not listed"),
    ("--candidates", "name,sensor,x,y\na_1,w,1,2\na_2,w,1,3\n", "line 3: the sensor w has another position"),
    ("--candidates", 'name,x,y\n"two\nlines",1,2\n', "has no observation two lines"),
    ("--candidates", "name,noise\na_1,0\n", "line 2: the noise is 0"),
    ("--prior", "START STANDARD_DEVIATION\nk1 1\nk2 1\nEND\n", "says nothing of the parameter rch"),
    ("--prior", "START STANDARD_DEVIATION\nk1 1\nK1 1\nEND\n", "line 3: K1 already has an uncertainty"),
    ("--prior", "START STANDARD_DEVIATION\nk1 1\n", "no END"),
    ("--prior", "3 3 1\n1 3 0 3 1 0 0 0 1\n* names\nk1 k2 rch\n", "indefinite: entry [k2,K1]"),
])
def test_bad_tables_and_priors(case, tmp_path, option, text, words):
    (tmp_path / "file").write_text(text)
    assert words in refused("import-pest", *case, option, tmp_path / "file")


@pytest.mark.parametrize("layout", ["classic", "extended", "dense", "text"])
def test_bad_jacobians(case, layout):
    write_matrix(case[1], layout, 0 * JACOBIAN, OBSERVATIONS, PARAMETERS)
    assert "no entries" in refused("import-pest", *case)
    write_matrix(case[1], layout, JACOBIAN * [1, np.nan, 1], OBSERVATIONS, PARAMETERS)
    assert "old_1 and k2 is not finite" in refused("import-pest", *case)
    case[1].write_bytes(jacobian_file(case[1], layout).read_bytes()[:-5])
    assert "case.jco" in refused("import-pest", *case)


def test_a_name_cannot_break_the_message(case):
    write_matrix(case[1], "classic", JACOBIAN, OBSERVATIONS, ["k\n1", "k\n1", "rch"])
    assert "two columns are named K 1" in refused("import-pest", *case)


def test_candidates_need_a_noise(case):
    assert "--noise" in refused("import-pest", *case[:2], *case[4:], code=2)


@pytest.mark.parametrize("stem, expected", [
    ("henry/pest", {"pd_ten": (4.665915, 1.915817), "c_obs10_2": (1.023354, 0.322078)}),
    ("freyberg/freyberg", {"sw_gw_0": (79634.034592, 50438.518215), "or28c05_0": (0.401023, 0.106080)}),
])
def test_forecast_variances_match_pyemu(tmp_path, stem, expected):
    forward = tmp_path / "f.h5"
    run("import-pest", real_data(f"pest/{stem}.pst"), real_data(f"pest/{stem}.jcb"), "--noise", 1, "-o", forward)
    operator, goals = whitened(forward)
    variances = np.transpose(goal_variances(operator[read(forward, "/sensors/existing") == 1], goals))
    for name, pair in expected.items():
        assert_allclose(variances[read(forward, "/goal_name").index(name)], pair, rtol=0, atol=5.1e-7)
