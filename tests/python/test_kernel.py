"""The Jupyter kernel, through Jupyter's own clients."""

import queue

import nbclient
import nbformat
import pytest
from jupyter_client.manager import KernelManager, start_new_kernel


@pytest.fixture(autouse=True)
def installed(run, tmp_path, monkeypatch):
    run("kernel", "install", "--prefix", str(tmp_path))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "share/jupyter"))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))


@pytest.fixture
def kernel(tmp_path):
    manager, client = start_new_kernel(kernel_name="saddlepass", cwd=str(tmp_path))
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def execute(client, code):
    messages = []
    reply = client.execute_interactive(code, output_hook=messages.append, timeout=60)
    return reply["content"], {message["msg_type"]: message["content"] for message in messages}


def test_streams_results_figures_and_errors(kernel):
    _, client = kernel
    reply, outputs = execute(client, 'let model = ship(); print("hello"); show(model); 1/2')
    assert reply["status"] == "ok" and outputs["stream"]["text"] == "hello\n"
    assert outputs["display_data"]["data"]["image/svg+xml"].startswith("<svg")
    assert outputs["execute_result"]["data"]["text/plain"] == "0.5"
    reply, outputs = execute(client, "sadles(model)")
    assert reply["status"] == "error" and reply["execution_count"] == 2
    assert "`saddles`" in "".join(outputs["error"]["traceback"])
    assert "image/svg+xml" in execute(client, "plot(model)")[1]["execute_result"]["data"]


def test_cells_queued_behind_a_failure_are_aborted(kernel):
    _, client = kernel
    for code in ["let area = 1;", "flow_all(lorenz(), [[1, 1, 1]], 2e4); area = missing;", "area = 3;"]:
        client.execute(code)
    statuses = [client.get_shell_msg(timeout=30)["content"]["status"] for _ in range(3)]
    assert statuses == ["ok", "error", "aborted"]
    assert execute(client, "area")[1]["execute_result"]["data"]["text/plain"] == "1"


def test_completion_inspection_and_completeness(kernel):
    _, client = kernel
    reply = client.complete("let θ = 1; bounda", reply=True, timeout=30)["content"]
    assert (reply["matches"], reply["cursor_start"], reply["cursor_end"]) == (["boundary"], 11, 17)
    assert "Options:" in client.inspect("boundary(x, ", reply=True, timeout=30)["content"]["data"]["text/plain"]
    for code, status in [("for x in 0..3 {", "incomplete"), ("1 + 1", "complete")]:
        client.is_complete(code)
        assert client.get_shell_msg(timeout=30)["content"]["status"] == status


def test_interrupt_and_shutdown(kernel):
    manager, client = kernel
    client.execute('let kept = 7; print("started"); loop { flow_all(lorenz(), [[1, 1, 1]], 1e5); }')
    while client.get_iopub_msg(timeout=30)["msg_type"] != "stream":
        pass
    manager.interrupt_kernel()
    assert client.get_shell_msg(timeout=30)["content"]["ename"] == "Interrupted"
    assert execute(client, "kept")[1]["execute_result"]["data"]["text/plain"] == "7"
    client.shutdown()
    assert manager.provisioner.process.wait(timeout=30) == 0


def test_a_wrong_signature_is_ignored(kernel):
    _, client = kernel
    key, client.session.key = client.session.key, b"not the key"
    client.execute("let forged = 1;")
    client.session.key = key
    with pytest.raises(queue.Empty):
        client.get_shell_msg(timeout=1)
    assert "unknown variable" in execute(client, "forged")[0]["evalue"]


def test_the_example_notebook(root, tmp_path):
    notebook = nbformat.read(root / "examples/script.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": str(tmp_path)}}).execute()
    nbformat.validate(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/svg+xml" in output.get("data", {}) for output in outputs) == 3
    assert "9.783 %" in str(outputs)


def test_unix_sockets_a_heartbeat_long_output_and_a_restart(tmp_path):
    manager = KernelManager(kernel_name="saddlepass", transport="ipc", ip=str(tmp_path / "k"))
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(timeout=30)
    assert client.hb_channel.is_beating()
    manager.restart_kernel()
    client.wait_for_ready(timeout=30)
    printed = []
    client.execute_interactive('let s = ""; s.pad(300000, "x"); print(s)', output_hook=printed.append, timeout=30)
    assert [len(it["content"]["text"]) for it in printed if it["msg_type"] == "stream"] == [300001]
    manager.shutdown_kernel()
