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
        registers = int(re.search(r"REG:(\d+)", usage)[1])
        print(f"{registers} registers in {kernel.stem}")
        if registers == 255:  # below the limit, ptxas has no cause to spill
            faults.append(f"{kernel.stem} has run out of registers")
    # What a newer GPU gets must be PTX that its driver can assemble.
    newer = folder / "newer.ptx"
    target = re.search(r"\.target (sm_\d+)", newer.read_text())[1]
    assert "tase_kernel" in run("ptxas", "-v", f"-arch={target}", newer, "-o", folder / "newer.out")
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
