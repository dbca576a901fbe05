"""Running a program through numba: each kernel compiled once, and cached on disk by its source."""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from resmodel.compiler import lanes
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.program import Program
from resmodel.files import cache_folder, write_atomically

WORTH_A_THREAD = 20_000
"""Kernel calls: about a millisecond, against the tenth of one that it takes to start a thread."""
_CALLER = "def kernel(V, I, C, T):\n    in_lanes(V, I, C, T)\n"
_ALIGNMENT = 8 * lanes.WIDTH


@cache
def _folder() -> Path:
    folder = cache_folder() / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="resmodel-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _compiled(source: str) -> Any:
    """Numba caches only functions that have a file, so each kernel is given one, named after its source."""
    digest = hashlib.sha256(Path(lanes.__file__).read_bytes() + source.encode()).hexdigest()
    name = f"resmodel_kernel_{digest[:24]}"
    path = _folder() / f"{name}.py"
    if not path.is_file() or path.read_bytes() != _CALLER.encode():
        write_atomically(path, _CALLER)
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    vars(module)["in_lanes"] = lanes.in_lanes(source)
    exec(compile(_CALLER, path, "exec"), vars(module))
    return numba.cfunc(lanes.KERNEL, cache=True, error_model="numpy")(module.kernel)


@intrinsic
def _call(context: Any, kernel: Any, memory: Any, indices: Any, constants: Any, tables: Any) -> Any:
    """Call the kernel at an address, with the addresses of V, I, C and T."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), [pointer] * 4).as_pointer())
        builder.call(function, [builder.inttoptr(address, pointer) for address in args[1:]])

    return numba.void(*[numba.intp] * 5), build


@numba.njit(cache=True, nogil=True)
def _run(
    tape: Indices,
    tables: Floats,
    memory: Floats,
    gene_slots: Indices,
    totals: Indices,
    genes: Floats,
    wanted: Indices,
    results: Floats,
) -> None:
    """A row of the tape has the addresses of a kernel, its I and its C. Spare lanes repeat a candidate."""
    count, width = len(genes), memory.shape[1]
    for first in range(0, count, width):
        used = min(width, count - first)
        for j in range(len(gene_slots)):
            slot = gene_slots[j]
            for lane in range(width):
                memory[slot, lane] = genes[first + min(lane, used - 1), j]
        for slot in totals:
            memory[slot] = 0.0
        for k in range(len(tape)):
            _call(tape[k, 0], memory.ctypes.data, tape[k, 1], tape[k, 2], tables.ctypes.data)
        for j in range(len(wanted)):
            slot = wanted[j]
            for lane in range(used):
                results[first + lane, j] = memory[slot, lane]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class NumbaMachine:
    def __init__(self, program: Program, threads: int | None = None) -> None:
        self._program = program
        self._threads = threads or usable_cores()
        self._lock = threading.Lock()
        self._memories: list[Floats] = []
        # The tapes hold the addresses of these tables, which must therefore live as long.
        self._indices = [np.ascontiguousarray(kernel.indices) for kernel in program.kernels]
        self._constants = [np.ascontiguousarray(kernel.constants) for kernel in program.kernels]
        totals = [
            np.column_stack([np.full(len(kernel.indices), number), np.arange(len(kernel.indices))])
            for number, kernel in enumerate(program.kernels)
            if kernel.adds
        ]
        self._setup, self._tape = map(self._addresses, (program.setup, np.vstack([program.calls, *totals])))

    def __reduce__(self) -> tuple[type, tuple[Program, int]]:
        """Addresses mean nothing in another process, so a copy is built anew."""
        return NumbaMachine, (self._program, self._threads)

    def _addresses(self, calls: Indices) -> Indices:
        number, row = calls.T
        columns = [np.array([_compiled(kernel.source).address for kernel in self._program.kernels])[number]]
        for tables in (self._indices, self._constants):
            first = np.array([table.ctypes.data for table in tables])
            columns.append(first[number] + row * np.array([8 * table.shape[1] for table in tables])[number])
        return np.column_stack(columns).astype(np.intp)

    def _new_memory(self) -> Floats:
        """With each slot aligned as its vector, and the calls made that are the same for all candidates."""
        program = self._program
        size = len(program.memory) * lanes.WIDTH
        block = np.empty(size + lanes.WIDTH)
        memory = block[-block.ctypes.data % _ALIGNMENT // 8 :][:size].reshape(-1, lanes.WIDTH)
        memory[:] = program.memory[:, None]
        none, nothing = program.genes[:0], np.empty((1, 0))
        _run(self._setup, program.tables, memory, none, none, nothing, none, nothing)
        return memory

    def run(self, genes: Floats, wanted: Indices, literal: bool = False) -> Floats:
        """What the wanted slots hold after each candidate's run."""
        program = self._program
        results = np.empty((len(genes), len(wanted)))
        genes = genes if genes.flags.writeable else genes.copy()  # or numba would compile a second time
        batches = -(-len(genes) // lanes.WIDTH)
        threads = max(1, min(self._threads, batches // 4, batches * len(self._tape) // WORTH_A_THREAD))
        share = -(-batches // threads) * lanes.WIDTH

        def work(thread: int) -> None:
            memory, part = self._memories[thread], slice(thread * share, (thread + 1) * share)
            memory[program.literal] = literal
            slots = program.genes, program.totals
            _run(self._tape, program.tables, memory, *slots, genes[part], wanted, results[part])

        with self._lock:
            while len(self._memories) < threads:
                self._memories.append(self._new_memory())
            if threads == 1:
                work(0)
            else:
                with ThreadPoolExecutor(threads) as pool:
                    list(pool.map(work, range(threads)))
        return results
