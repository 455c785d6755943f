import pickle
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import posteriori

NOTEBOOK = Path(__file__).parents[2] / "docs/seedlings.ipynb"


def test_the_example_runs_and_its_tables_survive_export(workplace):
    nbformat, nbclient, nbconvert = map(pytest.importorskip, ("nbformat", "nbclient", "nbconvert"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    (workplace / "docs").mkdir()
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": "docs"}}).execute()
    page, _ = nbconvert.HTMLExporter().from_notebook_node(notebook)
    assert ">Area under ROC</th>" in page
    assert "Survived" in (workplace / "docs/seedlings.html").read_text()


def test_a_long_table_is_cut_short_and_names_are_escaped():
    answer = posteriori.Model().with_variable("<b>", range(70)).query()
    shown = pickle.loads(pickle.dumps(answer))._repr_html_()
    rows = ET.fromstring(shown).findall("table/tbody/tr")
    assert (len(rows), rows[0][0].text) == (50, "<b>")
    assert "20 more rows" in shown


def test_a_picture_shows_the_part_that_is_asked_for(example, workplace):
    picture = example("asia").draw("XRay", {"Smoker": "yes"}, nodes=2)
    assert "Either" in picture.svg and "Bronchitis" not in picture.svg
    picture.save("asia.png")
    assert (workplace / "asia.png").read_bytes().startswith(b"\x89PNG")


def test_reports_are_written(example, workplace):
    asia = example("asia")
    asia.query("XRay", method="gibbs", samples=20_000, seed=1, report="query.html")
    trials = asia.compare("XRay", samples=2000, seed=1, report="compare.html").to_frame()
    example("casino").filter({"Roll": [6, 6, 1]}, report="filter.html")
    assert trials.distance["exact"] == 0 < trials.distance["forward"] < 0.03
    for name, word in {"query": "gibbs", "compare": "tempering", "filter": "loaded"}.items():
        assert word in (workplace / f"{name}.html").read_text()
    assert asia.info().to_dict()["arcs"] == 8
    assert "gibbs" in repr(posteriori.methods())


def test_messages_name_keywords(lawn):
    with pytest.warns(posteriori.PosterioriWarning, match="^burn_in= was ignored"):
        lawn.query(method="exact", burn_in=5)
    with pytest.raises(posteriori.InputError, match="normalize=True"):
        posteriori.parse('{"variables": [{"name": "A", "states": ["x", "y"], "table": [1, 1]}]}')
    with pytest.raises(posteriori.InputError, match=r"correct them$"):
        lawn.with_row("Rain", [1, 1])
    with pytest.raises(posteriori.InputError, match="'--time'"):
        lawn.query("--time")
