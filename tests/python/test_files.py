"""Saved files in the programs that users open them with."""

import json
import shutil
import subprocess

import meshio
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

SURFACE = "let s = surface(saddles(arch(#{ damping: 80 }))[0], 1e-4, #{ resolution: 16 });"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        yield browser.new_context(offline=True).new_page()


@pytest.mark.parametrize("name", ["s.vtk", "s.ply"])
def test_meshes_open_in_meshio(run, tmp_path, name):
    surface = json.loads(run("eval", SURFACE + f'save(s, "{name}"); json([s.vertices, s.faces])'))
    vertices, mesh = np.array(surface[0]), meshio.read(tmp_path / name)
    assert np.array_equal(mesh.points, vertices[:, [0, 1, 3]])
    assert np.array_equal(mesh.point_data["pX"].ravel(), vertices[:, 2])
    assert np.array_equal(mesh.cells_dict["triangle"], surface[1])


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
        job = [program, "run", str(root / "scripts/sweep/job.rhai"), "--threads", "1", "--set", "job={}"]
        command = ["parallel", "--will-cite", *job, ":::", *map(str, range(20))]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout.splitlines()

    assert len(sweep()) == 20
    (tmp_path / "sweep/cut_80_4e-4.json").unlink()
    assert "job 10 is missing" in run("run", str(root / "scripts/sweep/gather.rhai"))
    assert sweep() == ["saved sweep/cut_80_4e-4.json"]
    assert run("run", str(root / "scripts/sweep/gather.rhai")) == "gathered 20 cuts\n"
    fractions = np.genfromtxt(tmp_path / "sweep.csv", delimiter=",", names=True)["fraction"].reshape(5, 4)
    assert fractions[0, 0] == pytest.approx(0.17080424714290104, rel=1e-8)
    assert (np.diff(fractions, axis=0) >= 0).all() and (np.diff(fractions, axis=1) <= 0).all()
