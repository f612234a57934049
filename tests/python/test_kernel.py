"""The Jupyter kernel, through Jupyter's own clients."""

import base64
import queue
import subprocess
import sys

import nbclient
import nbformat
import pytest
import zmq
from jupyter_client.manager import KernelManager, start_new_kernel


@pytest.fixture(autouse=True)
def installed(install_kernel, tmp_path, monkeypatch):
    install_kernel(tmp_path, monkeypatch)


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


def request(client, kind, content):
    client.shell_channel.send(client.session.msg(kind, content))
    return client.get_shell_msg(timeout=30)["content"]


def test_many_prints_make_few_messages_and_a_flood_keeps_its_end(kernel):
    _, client = kernel
    for count in [5000, 1000000]:
        messages = []
        client.execute_interactive(f"for i in 0..{count} {{ print(i); }} 7", output_hook=messages.append, timeout=120)
        text = "".join(it["content"]["text"] for it in messages if it["content"].get("name") == "stdout")
        assert len(messages) < 100 and messages[-2]["content"]["data"] == {"text/plain": "7"}
        assert text.endswith(f"\n{count - 1}\n") and len(text) < 2.1e6
        assert (text.split() == [str(i) for i in range(count)]) == (count == 5000)


def test_silence_expressions_defaults_and_comms(kernel):
    _, client = kernel
    messages, asked = [], {"twice": "2*x", "wrong": "y"}
    code = 'let x = 4; print("no"); x'
    reply = client.execute_interactive(
        code, silent=True, user_expressions=asked, output_hook=messages.append, timeout=30
    )
    answers = reply["content"]["user_expressions"]
    assert {it["msg_type"] for it in messages} == {"status"} and reply["content"]["execution_count"] == 0
    assert answers["twice"]["data"] == {"text/plain": "8"} and answers["wrong"]["status"] == "error"
    assert request(client, "execute_request", {"code": "x"})["execution_count"] == 1
    assert request(client, "complete_request", {"code": "bounda"})["matches"] == ["boundary"]
    client.shell_channel.send(client.session.msg("comm_open", {"comm_id": "c1", "target_name": "unknown"}))
    while (message := client.get_iopub_msg(timeout=30))["msg_type"] != "comm_close":
        pass
    assert message["content"]["comm_id"] == "c1"


def test_a_figure_comes_in_formats_for_latex_and_the_heartbeat_is_an_echo(kernel):
    manager, client = kernel
    shown = execute(client, "show(ship())")[1]["display_data"]
    assert base64.b64decode(shown["data"]["application/pdf"]).startswith(b"%PDF") and shown["transient"] == {}
    assert base64.b64decode(shown["data"]["image/png"]).startswith(b"\x89PNG")
    with zmq.Context() as context, context.socket(zmq.REQ) as heart:
        heart.connect(f"tcp://{manager.ip}:{manager.hb_port}")
        heart.send(b"any \x00 bytes")
        assert heart.poll(30000) and heart.recv() == b"any \x00 bytes"


def test_nothing_runs_after_a_shutdown(kernel, tmp_path):
    manager, client = kernel
    client.execute('print("started"); loop {}', stop_on_error=False)
    client.execute('save(1, "late.json")')
    while client.get_iopub_msg(timeout=30)["msg_type"] != "stream":
        pass
    client.shutdown()
    assert manager.provisioner.process.wait(timeout=30) == 0 and not (tmp_path / "late.json").exists()


def test_jupyter_run_and_the_end_of_a_parent(tmp_path):
    (tmp_path / "a.rhai").write_text("print(6*7)")
    command = [sys.executable, "-m", "jupyter_client.runapp", "--kernel=saddlepass", "a.rhai"]
    assert subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60).stdout == b"42\n"
    crash = (
        "import os; from jupyter_client.manager import start_new_kernel;"
        "manager, client = start_new_kernel(kernel_name='saddlepass'); client.execute('loop {}');"
        "print('running', flush=True); os._exit(0)"
    )
    # The kernel inherits the pipe, which closes only when it has ended too.
    assert subprocess.run([sys.executable, "-c", crash], stdout=subprocess.PIPE, timeout=60).stdout == b"running\n"


def printed(client, request):
    text = ""
    while True:
        message = client.get_iopub_msg(timeout=10)
        if message["parent_header"].get("msg_id") == request:
            text += message["content"].get("text", "")
            if message["content"].get("execution_state") == "idle":
                return text


def test_a_cell_sent_just_after_a_restart_keeps_its_output(kernel):
    manager, client = kernel
    for count in range(8):
        manager.restart_kernel(now=True)
        assert printed(client, client.execute(f"print({count})")) == f"{count}\n"


def test_an_interrupt_from_before_a_restart_stops_no_cell(kernel):
    manager, client = kernel
    late = client.session.msg("interrupt_request", {})
    manager.restart_kernel(now=True)
    request = client.execute('print("begun"); sleep(1); print("ended")')
    while client.get_iopub_msg(timeout=10)["msg_type"] != "stream":
        pass
    client.control_channel.send(late)
    assert printed(client, request) == "ended\n"


@pytest.mark.parametrize("code", ["loop {}", "sleep(1000)"])
def test_an_interrupt_stops_the_cell_before_it_and_not_the_one_after(kernel, code):
    manager, client = kernel
    for _ in range(30):
        client.execute(code, stop_on_error=False)
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=10)["content"]["ename"] == "Interrupted"
    client.control_channel.send(client.session.msg("interrupt_request", {}))
    client.get_control_msg(timeout=10)
    assert execute(client, "1")[0]["status"] == "ok"


def test_a_subscriber_that_does_not_read_holds_up_nobody(kernel):
    manager, client = kernel
    with zmq.Context() as context, context.socket(zmq.SUB) as idle:
        idle.rcvhwm, idle.linger = 1, 0
        idle.subscribe(b"")
        idle.connect(f"tcp://{manager.ip}:{manager.iopub_port}")
        for _ in range(15):
            assert len(printed(client, client.execute('let s = ""; s.pad(1500000, "x"); print(s)'))) == 1500001


def dealer(context, manager, **options):
    socket = context.socket(zmq.DEALER)
    for name, value in {"linger": 0, **options}.items():
        setattr(socket, name, value)
    socket.connect(f"tcp://{manager.ip}:{manager.shell_port}")
    return socket


def reply(session, socket):
    assert socket.poll(10000)
    return session.recv(socket)[1]["content"]


def test_a_replay_is_ignored_and_half_a_surrogate_pair_is_answered(kernel):
    manager, client = kernel
    session = client.session
    execute(client, "let runs = 0;")
    with zmq.Context() as context, dealer(context, manager) as shell:
        frames = session.serialize(session.msg("execute_request", {"code": "runs += 1;"}))
        shell.send_multipart(frames)
        shell.send_multipart(frames)
        content = rb'{"code": "assert(runs == 1 && \"\ud83d\ud83d\ude00\\\\ud800\".len() == 8)"}'
        shell.send_multipart(session.serialize({**session.msg("execute_request"), "content": content}))
        assert [reply(session, shell)["status"] for _ in range(2)] == ["ok", "ok"] and not shell.poll(200)


def test_pings_are_answered_and_a_reply_follows_a_client_that_reconnects(kernel):
    manager, client = kernel
    with zmq.Context() as context:
        with dealer(context, manager, heartbeat_ivl=50, heartbeat_timeout=500) as shell:
            client.session.send(shell, "execute_request", {"code": "sleep(1.5)"})
            assert reply(client.session, shell)["status"] == "ok"
        with dealer(context, manager, identity=b"notebook") as shell:
            client.session.send(shell, "execute_request", {"code": 'print("started"); sleep(1)'})
            while client.get_iopub_msg(timeout=10)["msg_type"] != "stream":
                pass
        with dealer(context, manager, identity=b"notebook") as shell:
            assert reply(client.session, shell)["status"] == "ok"


@pytest.mark.parametrize("scheme", ["hmac-sha1", "hmac-sha384", "hmac-sha512"])
def test_other_signature_schemes(scheme):
    manager = KernelManager(kernel_name="saddlepass")
    manager.session.signature_scheme = scheme
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    assert printed(client, client.execute("print(7)")) == "7\n"
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_an_empty_data_folder_is_unset(program, tmp_path):
    environment = {"HOME": str(tmp_path / "home"), "JUPYTER_DATA_DIR": ""}
    subprocess.run([program, "kernel", "install"], cwd=tmp_path, env=environment, check=True)
    assert len(list((tmp_path / "home").rglob("kernel.json"))) == 1
