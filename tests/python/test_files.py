"""Saved files in the programs that users open them with."""

import json
import os
import subprocess

import meshio
import numpy as np
import pandas as pd
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader

SURFACE = "let s = surface(saddles(arch(#{ damping: 80 }))[0], 1e-4, #{ resolution: 16 });"


@pytest.mark.parametrize("name", ["s.vtk", "s.ply"])
def test_meshes_open_in_meshio(run, tmp_path, name):
    surface = json.loads(run("eval", SURFACE + f'save(s, "{name}"); json([s.vertices, s.faces])'))
    vertices, mesh = np.array(surface[0]), meshio.read(tmp_path / name)
    assert np.array_equal(mesh.points, vertices[:, [0, 1, 3]])
    assert np.array_equal(mesh.point_data["pX"].ravel(), vertices[:, 2])
    faces = mesh.cells_dict["triangle"]
    assert np.array_equal(np.sort(faces), np.sort(surface[1]))
    assert np.linalg.det(mesh.points[faces]).sum() > 0, "the faces point inward"


def test_tables_go_to_numpy_and_back(run, tmp_path):
    points = json.loads(run("eval", 'let o = flow(lorenz(), [1, 1, 1], 1); save(o, "o.csv"); json(o.points)'))
    table = np.genfromtxt(tmp_path / "o.csv", delimiter=",", names=True)
    assert table.dtype.names == ("t", "x", "y", "z")
    np.savetxt(tmp_path / "back.txt", table[["z", "x", "y"]].tolist(), header="z x y")
    assert json.loads(run("eval", 'json(read_states(lorenz(), "back.txt"))')) == points


def test_a_surface_turns_in_a_browser_with_no_network(run, tmp_path, page):
    run("eval", SURFACE + 'save(plot(s, #{ title: "</script><script>window.ran = 1</script>" }), "s.html")')
    page.goto((tmp_path / "s.html").as_uri())
    page.wait_for_selector("canvas")
    eye = "document.querySelector('.js-plotly-plot').layout.scene.camera.eye.x"
    before = page.evaluate(eye)
    page.mouse.move(600, 350)
    page.mouse.down()
    page.mouse.move(800, 400, steps=5)
    page.mouse.up()
    page.wait_for_function(f"Math.abs({eye} - {before}) > 0.05")
    assert page.evaluate("window.ran") is None


def test_the_papers_report_shows_every_figure(run, tmp_path, page):
    run("paper")
    page.goto((tmp_path / "out/index.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 14
    assert page.locator("table tr").count() > 10 and "fails" not in page.locator("table").inner_text()


def test_the_sweep_runs_under_gnu_parallel_and_fills_gaps(run, program, root, tmp_path):
    def sweep():
        job = [program, "run", str(root / "scripts/sweep/job.rhai"), "--out", "far", "--set", "job={}"]
        command = ["parallel", "--will-cite", *job, ":::", *map(str, range(20))]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout.splitlines()

    def gather():
        return run("run", str(root / "scripts/sweep/gather.rhai"), "--out", "far")

    with pytest.raises(subprocess.CalledProcessError):
        gather()
    assert len(sweep()) == 20
    (tmp_path / "far/sweep/cut_80_4e-4.json").unlink()
    assert "job 10 is missing" in gather()
    assert sweep() == ["saved sweep/cut_80_4e-4.json"]
    assert gather() == "gathered 20 cuts\n"
    fractions = np.genfromtxt(tmp_path / "far/sweep.csv", delimiter=",", names=True)["fraction"].reshape(5, 4)
    assert fractions[0, 0] == pytest.approx(0.17080424714290104, rel=1e-8)
    assert (np.diff(fractions, axis=0) >= 0).all() and (np.diff(fractions, axis=1) <= 0).all()


def test_vtk_shows_every_state_and_ply_names_differ(run, tmp_path):
    vertices = np.array(json.loads(run("eval", SURFACE + 'save(s, "s.vtk"); json(s.vertices)')))
    reader = vtkUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "s.vtk"))
    reader.Update()
    data = reader.GetOutput().GetPointData()
    assert np.array_equal(np.array([vtk_to_numpy(data.GetArray(name)) for name in ["X", "Y", "pX", "pY"]]).T, vertices)
    model = 'ode(#{ states: ["x", "state_x", "θ", "state3"], field: ["-x", "-2*state_x", "θ", "state3"] })'
    run("eval", f'save(manifold(equilibrium({model}, zeros(4)), "stable", #{{ arclength: 1 }}), "m.ply")')
    assert list(meshio.read(tmp_path / "m.ply").point_data) == ["state_x_", "state_x", "state3_", "state3"]


def test_the_manuals_recipe_gets_results_into_numpy_and_pandas(run, root, tmp_path, monkeypatch):
    page = (root / "docs/files.md").read_text().split("## Into NumPy")[1]
    script, recipe = (page.split(f"```{language}\n")[1].split("```")[0] for language in ["rhai", "python"])
    cuts = json.loads(run("eval", script + "json(cuts)").splitlines()[-1])
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(recipe, names)
    assert names["curve"].to_numpy().tolist() == cuts[0]["points"] and names["cut"]["area"] == cuts[0]["area"]
    assert names["cuts"]["fraction"].tolist() == [cut["fraction"] for cut in cuts]
    assert names["cut"]["saddle.state"].tolist() == cuts[0]["saddle"]["state"] and names["cut"]["pass"] == 1


def test_npz_stacks_and_pads(run, tmp_path):
    code = """let model = ode(#{ states: ["x"], params: #{ a: 1 }, field: ["a - x^2"] });
        let b = follow(equilibrium(model, [1]), "a", [-1, 2]);
        save(#{ branch: b, ragged: [[1], [2, ()], []], θ: ["é", "long"], none: [] }, "all.npz");"""
    run("eval", code)
    arrays = dict(np.load(tmp_path / "all.npz"))
    assert arrays["branch.solutions.state"][:, 0] ** 2 == pytest.approx(arrays["branch.values"], abs=1e-9)
    assert arrays["branch.special.kind"].tolist() == ["fold"] and arrays["branch.stable"].dtype == bool
    assert np.array_equal(arrays["ragged"], [[1, np.nan], [2, np.nan], [np.nan] * 2], equal_nan=True)
    assert arrays["θ"].tolist() == ["é", "long"] and arrays["none"].shape == (0,)


def test_heat_maps_and_arrays_of_results_are_tidy(run, tmp_path):
    code = """save(#{ x: [1, 2], y: [5, 6], values: [[15, 25], [(), 26]], name: "load" }, "map.csv");
        save([1, 2].map(|t| flow(lorenz(), [1, 1, 1], t)), "orbits.csv");
        save(saddles(henon_heiles()).map(|it| #{ run: 1, point: it }), "points.csv");"""
    run("eval", code)
    heat, orbits, points = (pd.read_csv(tmp_path / f"{name}.csv") for name in ["map", "orbits", "points"])
    assert heat.dropna().eval("load == 10*x + y").tolist() == [True] * 3 and len(heat) == 4
    assert orbits.groupby("item")["t"].max().tolist() == [1, 2]
    assert np.hypot(points["point.x"], points["point.y"]).tolist() == pytest.approx([1] * 3)


def test_empty_columns_are_passed_over_but_a_missing_number_is_not(run, tmp_path):
    (tmp_path / "gaps.csv").write_text(",1,,2,3\n,4,,5,6\n")
    assert json.loads(run("eval", 'json(read_states(lorenz(), "gaps.csv"))')) == [[1, 2, 3], [4, 5, 6]]
    assert json.loads(run("eval", 'json(read_table("gaps.csv").column2)')) == [2, 5]
    (tmp_path / "gaps.csv").write_text("1,,2,3\n4,9,5,6\n")
    with pytest.raises(subprocess.CalledProcessError):
        run("eval", 'read_states(lorenz(), "gaps.csv")')


def test_saving_writes_through_links_and_keeps_the_owner(run, tmp_path):
    (tmp_path / "link.json").symlink_to("later/real.json")
    run("eval", 'save(1, "link.json")')
    real = tmp_path / "later/real.json"
    owner = (1234, 4321) if os.geteuid() == 0 else (real.stat().st_uid, real.stat().st_gid)
    os.chown(real, *owner)
    run("eval", 'save(2, "link.json")')
    assert (tmp_path / "link.json").is_symlink() and (real.stat().st_uid, real.stat().st_gid) == owner
    assert run("eval", 'load("later/real.json")') == "2\n"
