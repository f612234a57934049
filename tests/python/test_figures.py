"""Figures in a browser and in poppler, which measure the text themselves."""

import itertools
import re
import subprocess

import pytest

LONG = "a rather long description of what is shown here, "
CROWDED = {
    "long text": f'plot([0, 1], [0, 1], #{{ title: "{LONG * 3}", label: "{LONG * 2}", labels: ["{LONG}", "{LONG}"] }})',
    "narrow ranges": "plot([1.00000001, 1.00000009], [-123456.7, -123456.1], #{ size: [60, 45] })",
    "many entries": "let f = plot([], #{ size: [85, 60] });"
    "for k in 0..40 { f = f.add([0, 1], [k, 0], #{ label: `run ${k}` }); } f",
    "many decades": 'plot([1e-200, 1e100], [2, 7], #{ log: ["x", "y"], width: 50 })',
    "panels": "panels([arch(), muller_brown(), henon_heiles(), ship()], #{ size: [85, 75] })",
    "three axes": "plot(flow(lorenz(), [1, 1, 1], 9), #{ width: 60, view: [20, 8],"
    'labels: ["x_{1}", "\\omega (rad/s)", "z"] })',
}


def overlap(a, b):
    return min(min(a[k] + a[size], b[k] + b[size]) - max(a[k], b[k]) for k, size in [("x", "width"), ("y", "height")])


@pytest.mark.parametrize("name", CROWDED)
def test_no_text_touches_other_text_or_leaves_the_page(run, tmp_path, page, name):
    run("eval", f'save({{ {CROWDED[name]} }}, "f.svg")')
    page.goto((tmp_path / "f.svg").as_uri())
    whole, texts = page.locator("svg").bounding_box(), page.locator("text").all()
    boxes = [(text.text_content(), text.bounding_box()) for text in texts]
    # A box holds the font's whole height, of which these letters leave two pixels empty.
    assert len(boxes) > 5 and not [(a[0], b[0]) for a, b in itertools.combinations(boxes, 2) if overlap(a[1], b[1]) > 2]
    assert all(overlap(whole, box) > min(box["width"], box["height"]) - 2 for _, box in boxes)


def test_a_pdf_has_its_size_its_font_and_its_text_and_no_image(run, tmp_path):
    options = r'#{ size: [85, 60], title: "damping_x from $5 to $10", labels: ["\omega", "p_{Y}"], opacity: 0.5 }'
    run("eval", f'save(plot([0, 1], [0, 1], {options}), "f.pdf")')

    def ask(*command):
        done = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
        assert done.stderr == ""
        return done.stdout

    size = re.search(r"Page size: +([\d.]+) x ([\d.]+)", ask("pdfinfo", "f.pdf")).groups()
    assert [float(points) * 25.4 / 72 for points in size] == pytest.approx([85, 60], abs=0.01)
    assert re.search(r"DejaVuSans .* yes yes yes", ask("pdffonts", "f.pdf"))
    assert len(ask("pdfimages", "-list", "f.pdf").splitlines()) == 2
    text = ask("pdftotext", "f.pdf", "-")
    assert "damping_x from $5 to $10" in text and "ω" in text and "{" not in text


def test_a_web_page_keeps_text_fills_its_window_and_honours_equal(run, tmp_path, page):
    solid = 'plot([[0, 0, 0], [4, 2, 1]], #{ equal: true, labels: ["a < b", "y", "z"], title: "from $5 to $10 < 11" })'
    run("eval", f'save(panels([{solid}, plot([0, 1], [0, 1])]), "f.html")')
    page.goto((tmp_path / "f.html").as_uri())
    page.wait_for_selector("canvas")
    assert page.locator(".gtitle").first.text_content() == "(a) from $5 to $10 < 11"
    scene = page.evaluate("document.querySelector('.js-plotly-plot').layout.scene")
    assert scene["aspectratio"] == {"x": 1, "y": 0.5, "z": 0.25} and "&" not in scene["xaxis"]["title"]["text"]
    for chart in page.locator(".svg-container").all():
        box, window = chart.bounding_box(), page.viewport_size
        assert [2 * box["width"], box["height"]] == pytest.approx([window["width"], window["height"]], abs=2)
    assert page.evaluate("window.MathJax") is None
