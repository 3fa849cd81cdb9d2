"""Checks the kernels that compile_files has left in a folder.

It takes that folder and the toolkit's bin folder.
"""

import re
import sys
from pathlib import Path

from check_machine_code import run


def main(folder):
    faults = []
    kernels = sorted(folder.glob("*.cubin"))
    assert len(kernels) > 40
    for kernel in kernels:
        usage = run("cuobjdump", "-res-usage", kernel)
        assert "Function tase_kernel:" in usage
        registers, stack = map(int, re.search(r"REG:(\d+) STACK:(\d+)", usage).groups())
        print(f"{registers} registers and a stack of {stack} bytes in {kernel.stem}")
        # Controllers and sines keep arrays on the stack, so a spill shows only with the registers.
        if stack > 0 and registers == 255:
            faults.append(f"{kernel.stem} has run out of registers")
    # What a newer GPU gets must be PTX that its driver can assemble.
    newer = folder / "newer.ptx"
    target = re.search(r"\.target (sm_\d+)", newer.read_text())[1]
    assert "tase_kernel" in run("ptxas", "-v", f"-arch={target}", newer, "-o", folder / "newer.out")
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
