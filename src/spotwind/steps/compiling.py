"""Jobs need not take turns to compile: each file of the kernel cache is written whole."""

from contextlib import nullcontext


def compiling_alone(subpackage: str, *variant: object) -> nullcontext[None]:
    return nullcontext()
