"""IPython's shell, and the magics that a notebook's cells are rewritten to call."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.domain.raw import SHOWN_FILE
from solo_check.domain.rewriting import contents
from solo_check.infer.core import faults, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.python.objects import cells, forgetting
from solo_check.infer.python.public import file_keys


@registers(
    MODELS,
    "IPython.get_ipython",
    "IPython.core.getipython.get_ipython",
    "IPython.InteractiveShell.instance",
    "IPython.core.interactiveshell.InteractiveShell.instance",
)
def shell(vm: Machine, given: Call) -> v.Value:
    return vm.library.call_function(vm, "builtins.get_ipython", given)


@registers(MODELS, "builtins.__solo_magic__.whos")
def whos(vm: Machine, given: Call) -> v.Value:
    """It prints the start of every variable."""
    raw = reach.of(vm, contents(heap.read(vm, vm.module_frame.address)), code=False).raw
    return faults.raw_use(vm, given.span, "is shown by `%whos`", raw[0]) if raw else v.NONE


@registers(MODELS, "builtins.__solo_magic__.shows")
def shows(vm: Machine, given: Call) -> v.Value:
    """A magic may print these files. Whether one is a source's may be learnt only later."""
    for place, file in enumerate(given.arguments):
        site = vm.site(given.span._replace(column=given.span.column + place))
        vm.provenance.files_loaded[site] = file_keys.of(vm, file)
        vm.provenance.first_lines.update([site] if given.keywords else [])
        if site in vm.rerun.raw:
            raw = v.Raw(vm.rerun.raw[site], member=SHOWN_FILE)
            return faults.raw_use(vm, given.span, "is shown by this command", raw)
    return v.NONE


@registers(MODELS, "builtins.__solo_magic__.rebinds")
def rebinds(vm: Machine, given: Call) -> v.Value:
    """A magic may have assigned any of the notebook's variables."""
    forgetting.forget_variables(vm, vm.module_frame.address, given.span)
    return v.NONE


@registers(MODELS, "builtins.__solo_magic__.output")
def output(vm: Machine, given: Call) -> v.Value:
    """An expression inside another statement, where the notebook shows every one."""
    assert given.node is not None
    cells.output(vm, given.node.arguments[0], given.arguments[0], given.span)
    return v.NONE
