"""Arrays, paths, errors and warnings."""

import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import saddlepass as sp
import scipy.sparse

SPRING = sp.mechanical(coords=["x"], potential="x**2/2")
STATES = np.arange(24.0).reshape(12, 2)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "states",
    [
        STATES,
        STATES[::-3, ::-1],
        np.asfortranarray(STATES),
        np.broadcast_to([1.0, 2.0], (5, 2)),
        unaligned(STATES),
        *(STATES.astype(kind) for kind in [">f8", "f4", "i2", "u8", object]),
        list(STATES),
        ((Fraction(1, 2), np.int8(1)), range(2)),
    ],
)
def test_any_array_gives_the_closed_form(states):
    turn = np.array([[np.cos(1), -np.sin(1)], [np.sin(1), np.cos(1)]])
    np.testing.assert_allclose(sp.flow_all(SPRING, states, 1), np.array(states, float) @ turn, atol=1e-10)


def test_no_states_give_no_rows():
    assert sp.flow_all(SPRING, np.empty((0, 2)), 1).shape == (0, 2)


def cycle():
    items = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: sp.flow_all(SPRING, [[1, 2], [3]], 1), "state 1"),
        (lambda: sp.flow_all(SPRING, np.ones((3, 3)), 1), "2"),
        (lambda: sp.flow_all(SPRING, np.ones((3, 2, 2)), 1), "number"),
        (lambda: sp.flow_all(SPRING, STATES + np.nan, 1), "finite"),
        (lambda: sp.flow_all(SPRING, np.array([1j, 2]), 1), "complex"),
        (lambda: sp.flow(SPRING, 1 + 2j, 1), "complex"),
        (lambda: sp.flow(SPRING, {1, 2}, 1), "`set`"),
        (lambda: sp.flow(SPRING, [1, 2], "long"), "`t`"),
        (lambda: sp.flow(SPRING, [1, 2], 10**400), "too large"),
        (lambda: sp.flow(SPRING, cycle(), 1), "nests"),
        (lambda: sp.flow(SPRING, [1, 2]), "does not take 2"),
        (lambda: sp.flow(SPRING, [1, 2], 1, tool=1), "did you mean `tol`"),
        (lambda: sp.saddles(object()), "`object`"),
        (lambda: sp.saddles(None), "a model"),
        (lambda: SPRING.vary({1: 2}), "names"),
        (lambda: sp.flow(SPRING, pd.Series({"px": 1, "v": 2}), 1), "only some of the states"),
        (lambda: sp.flow(SPRING, [1, 2], 1).stm, "pass `stm=True`"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(sp.Error) as caught:
        call()
    assert words in str(caught.value)


def test_an_error_keeps_its_message_and_hint(script):
    with pytest.raises(sp.Error) as caught:
        sp.arch(dampng=1)
    error = pickle.loads(pickle.dumps(caught.value))
    theirs = script("let words; try { arch(#{ dampng: 1 }) } catch (e) { words = `${e}` } json(words)")
    assert error.message in theirs and "damping" in error.hint and error.kind == "input"
    assert pytest.raises(sp.Error, sp.load, "missing.json").value.kind == "file"


def test_a_warning_points_at_the_callers_line(twin):
    gate = sp.dividing_surface(sp.saddles(twin.vary(damping=0))[0], 0.1, count=8)
    with pytest.warns(sp.ResultWarning, match="lower bounds") as caught:
        sp.gap_times(gate, time=1)
    assert caught[0].filename == __file__


def test_eigenvalues_are_complex_and_results_do_not_change():
    well = sp.wells(sp.mechanical(coords=["x"], potential="x**2", damping=2))[0]
    np.testing.assert_allclose(np.sort(well.eigenvalues), [-1 - 1j, -1 + 1j])
    assert sp.json(1 + 2j) == "[1.0,2.0]"
    with pytest.raises(ValueError, match="read-only"):
        well.state[0] = 0
    with pytest.raises(AttributeError):
        well.energy = 0


def test_an_empty_cut_still_has_its_columns(twin):
    cut = sp.boundary(sp.saddles(twin.vary(damping=3))[0], 0.01, sp.section(twin, "x", -1))
    assert cut.is_empty and cut.points[:, 1].size == 0


def test_sparse_matrices_and_keywords_of_python():
    stiffness = scipy.sparse.csr_array([[2.0, -1.0], [-1.0, 2.0]])
    assert sp.structure(stiffness=stiffness).energy([1, 2, 0, 0]) == pytest.approx(3)
    assert sp.de_leon_berne(lambda_=2).params["lambda"] == 2


def test_paths_and_figures(twin):
    figure = sp.plot(twin).add(np.array([[0, 0], [1, 1]]), label="line")
    figure.save(Path("deep") / "twin.svg")
    assert Path("deep/twin.svg").read_text() == figure._repr_svg_() == pickle.loads(pickle.dumps(figure))._repr_svg_()


def test_files_of_the_first_release_load(root):
    paths = sorted((root / "tests/version1").glob("*.json"))
    assert len(paths) > 10 and all(sp.load(path) is not None for path in paths)


def test_pandas_goes_by_its_labels():
    frame = pd.DataFrame({"run": ["a"], "px": [2.0], "x": [1.0]})
    assert sp.flow_all(SPRING, frame, 0).tolist() == [[1, 2]] and SPRING.field(frame.iloc[0]).tolist() == [2, -1]
    assert sp.lorenz().vary(pd.Series({"rho": 3.0})).params["rho"] == 3
    line = pd.DataFrame({"y": [0, 2, 4, 6], "x": [0, 1, 2, 3]})
    assert sp.mechanical(coords=["x"], tables={"f": line}, potential=lambda x, f: f(x)).energy([1.5, 0]) == 3
    sp.save(frame, "frame.csv")
    assert pd.read_csv("frame.csv")[list(frame)].to_numpy().tolist() == [["a", 2, 1]]


def test_results_are_equal_by_value(twin):
    first, second = sp.wells(twin)
    assert first != second and pickle.loads(pickle.dumps(first)) == first and first.model == twin
    assert set(sp.saddles(twin)[0].joins) == {first, second}


def test_large_seeds_differ(twin):
    ends = {sp.flow(sp.noisy(twin, temperature=1), [0, 0, 0, 0], 1, seed=2**60 + k).end[0] for k in range(3)}
    assert len(ends) == 3
