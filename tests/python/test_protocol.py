"""The kernel under Jupyter's own conformance suite. The language has no pager and cannot clear its output."""

from typing import ClassVar

import jupyter_kernel_test
import pytest


@pytest.fixture(autouse=True, scope="module")
def installed_for_the_suite(install_kernel, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        install_kernel(tmp_path_factory.mktemp("jupyter"), patch)
        yield


class TestProtocol(jupyter_kernel_test.KernelTests):
    kernel_name = "saddlepass"
    language_name = "rhai"
    file_extension = ".rhai"
    code_hello_world = 'print("hello, world")'
    code_stderr = 'debug("oops")'
    completion_samples: ClassVar = [{"text": "bounda", "matches": {"boundary"}}]
    complete_code_samples: ClassVar = ["1", "let x = 1;", "fn f(x) {\n x\n}"]
    incomplete_code_samples: ClassVar = ["for x in 0..3 {", "1 +"]
    code_generate_error = 'throw "oops"'
    code_execute_result: ClassVar = [{"code": "1 + 2", "result": "3"}, {"code": "1 + 1/2", "result": "1.5"}]
    code_display_data: ClassVar = [{"code": "show(ship())", "mime": kind} for kind in ["image/svg+xml", "image/png"]]
    code_history_pattern = "1 + ?"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "boundary"
