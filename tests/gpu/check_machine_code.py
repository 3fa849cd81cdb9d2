"""Assembles every kernel of the program for one architecture, and checks its machine code.

It takes the program, the toolkit's bin folder and the architecture, and prints the registers.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

# Of a float run, these hold the clock, the controller, a norm, the values at a wall and the
# argument of a sine.
MAY_USE_DOUBLE = (
    "adams_",
    "bdf_line_kernel",
    "count_kernel",
    "dot_kernel",
    "exponential_line_kernel",
    "rim_kernel",
    "tape_kernel",
    "wall_kernel",
    "wave_line_kernel",
    "wave_time_kernel",
)
# In the order of ModelKernel.
MODEL_KERNELS = (
    "fused",
    "slope",
    "bdf_line",
    "exponential_line",
    "box_slope",
    "box_sum",
    "box_tangent",
    "band",
    "wall",
)
# In bytes. The driver gives each thread 1 kB in any case.
SMALL_STACK = 256


def tool(name):
    folders = [sys.argv[2], *Path(sysconfig.get_path("platlib")).glob("nvidia/*/bin")]
    return shutil.which(name, path=":".join(map(str, folders))) or name


def run(name, *arguments, folder=None):
    done = subprocess.run([tool(name), *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def read_code(text):
    """Returns the instructions, and the loops among them that scan a warp, the shortest first."""
    code, labels, loops = [], {}, []
    for line in text.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(code)
        if found := re.match(r"\s*/\*[0-9a-f]+\*/\s+(?:@!?U?P\d\s+)?(\S+)(.*)", line):
            code.append(found[1])
            target = re.search(r"\.L_x_\d+", found[2])
            if found[1].startswith("BRA") and target and target[0] in labels:
                loops.append(code[labels[target[0]] :])
    return code, sorted((loop for loop in loops if "SHFL.UP" in loop), key=len)


def kernels_of(ptx, architecture):
    cubin = ptx.with_suffix(".cubin")
    report = run("ptxas", f"-arch=sm_{architecture}", "-v", ptx, "-o", cubin)
    sections = run("nvdisasm", "-c", cubin).split("\n.text.")[1:]
    listings = dict(section.split(":", 1) for section in sections)
    pattern = r"properties for (\S+)\n\s*(\d+) bytes stack frame, (\d+) bytes.*\n.*Used (\d+) reg"
    for symbol, *counts in re.findall(pattern, report):
        name = re.sub(r"void |\w+::|\(anonymous namespace\)::", "", run("c++filt", symbol))
        if own := re.match(r"model_kernel<(.*), \(ModelKernel\)(\d+)>", name):
            name = f"{MODEL_KERNELS[int(own[2])]}_kernel<{own[1]}>"
        yield name.split("(")[0], *map(int, counts), *read_code(listings[symbol])


def faults_of(name, stack, spills, registers, code, loops):
    if spills or (stack and name.startswith(("fused_", "tile_"))):
        yield "keeps values in local memory"
    if name.startswith("mode_kernel") and not name.endswith(" 0>") and stack > SMALL_STACK:
        yield "has a large stack for one or two fields"
    # The flags of a call are read as bytes. One pair of numbers would take eight.
    moves = [each[:2] for each in code if re.match(r"(LD|ST)G?\.E\.[US]8", each)]
    if "ST" in moves or len(moves) >= 8:
        yield "moves memory a byte at a time"
    if name.startswith("tile_") and registers > 128:
        yield "has more than 128 registers"
    if name.startswith("fused_"):
        solve, stage = loops[:2]
        print(f"  its loop over solves has {len(solve)} instructions, and over stages {len(stage)}")
        if "Burgers" in name and len(solve) > 1000:
            yield "has more than 1000 instructions in its loop"
        code = stage  # the rest is the controller, which also factorises
    is_float = re.search(r"\bfloat\b", name) and not name.startswith(MAY_USE_DOUBLE)
    if is_float and any(re.match(r"D(ADD|MUL|FMA|SETP)|MUFU.*64", each) for each in code):
        yield "computes in double"


def main(program, architecture):
    faults, names = [], set()
    with tempfile.TemporaryDirectory() as folder:
        run("cuobjdump", "-xptx", "all", program, folder=folder)
        files = {ptx: int(re.search(r"sm_(\d+)", ptx.name)[1]) for ptx in Path(folder).iterdir()}
        usable = [version for version in files.values() if version <= architecture]
        if not usable:
            print("The program holds no PTX for this architecture.")
            return 77
        for ptx in sorted(ptx for ptx, version in files.items() if version == max(usable)):
            for kernel in kernels_of(ptx, architecture):
                names.add(kernel[0])
                print(f"sm_{architecture}: {kernel[3]} registers in {kernel[0]}")
                faults += [f"{kernel[0]} {fault}" for fault in faults_of(*kernel)]
    assert {"fused_kernel<Burgers, double>", "ring_kernel<float>"} <= names
    assert "mode_kernel<double, TabulatePhi<double>, true, 2>" in names
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[3])))
