"""Builds the C core. Everything else about the package is in pyproject.toml."""

import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("sidbsim/native")
# A free-threaded Python has no stable ABI, so there the core is built for that very version.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
IS_X86 = sysconfig.get_platform().endswith(("x86_64", "amd64", "universal2"))
# With this variable, the core is built with AddressSanitizer and UBSan, and its assertions are on.
IS_SANITIZED = bool(os.environ.get("SIDBSIM_SANITIZE"))

# UBSan traps, which compiles and runs faster than its own reports. AddressSanitizer then prints the stack.
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fsanitize-undefined-trap-on-error"]
GCC_FLAGS = [
    "-std=c11",
    "-Wall",
    "-Wextra",
    "-fvisibility=hidden",
    # These three help the vectoriser and change no value.
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-wrapv",
    # Without fused multiply-add, all instruction sets compute the same values.
    "-ffp-contract=off",
]
INSTRUCTION_SET_FLAGS = {
    "portable": [],
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl", "-mfma", "-mprefer-vector-width=512"],
}


def instruction_sets(source: Path) -> list[str]:
    """Gives the variants that a source file or its header asks for. simd/variants.h explains them."""
    text = "".join(path.read_text("utf-8") for path in (source, source.with_suffix(".h")) if path.exists())
    if IS_X86 and "UP_TO_AVX512(" in text:
        return ["portable", "avx2", "avx512"]
    if IS_X86 and "UP_TO_AVX2(" in text:
        return ["portable", "avx2"]
    return ["portable"]


def gcc_flags(source: Path, instruction_set: str) -> list[str]:
    """Gives the flags for GCC and Clang."""
    target_flags = INSTRUCTION_SET_FLAGS[instruction_set]
    if sysconfig.get_platform().endswith("universal2"):
        target_flags = [word for flag in target_flags for word in ("-Xarch_x86_64", flag)]
    if IS_SANITIZED:
        return [*GCC_FLAGS, *target_flags, *SANITIZER_FLAGS, "-O1", "-g1", "-UNDEBUG"]
    # Only processors without AVX2 run such a variant, and -O2 compiles in half the time.
    is_fallback = instruction_set == "portable" and len(instruction_sets(source)) > 1
    return [*GCC_FLAGS, *target_flags, "-O2" if is_fallback else "-O3", "-g0", "-DNDEBUG"]


class BuildCore(build_ext):
    """Compiles each source file for each of its instruction sets, on all cores."""

    def build_extension(self, ext: Extension) -> None:
        sources = sorted(map(Path, ext.sources), key=lambda path: path.stat().st_size, reverse=True)
        units = [(source, name) for source in sources for name in instruction_sets(source)]
        # MSVC's driver sets itself up on its first call, so that call must not overlap with another.
        objects = [self.compile_unit(ext, *units.pop())]
        pool = ThreadPoolExecutor(os.cpu_count())
        try:
            objects += pool.map(lambda unit: self.compile_unit(ext, *unit), units)
        finally:
            pool.shutdown(cancel_futures=True)
        self.compiler.link_shared_object(
            objects,
            self.get_ext_fullpath(ext.name),
            libraries=self.get_libraries(ext),
            export_symbols=self.get_export_symbols(ext),
            extra_postargs=SANITIZER_FLAGS if IS_SANITIZED else [],
            build_temp=self.build_temp,
        )

    def compile_unit(self, ext: Extension, source: Path, instruction_set: str) -> str:
        """Gives the path of the object file."""
        is_msvc = self.compiler.compiler_type == "msvc"
        (path,) = self.compiler.compile(
            [str(source)],
            output_dir=os.path.join(self.build_temp, instruction_set),
            macros=[*ext.define_macros, (f"USE_{instruction_set.upper()}", "1")],
            include_dirs=ext.include_dirs,
            extra_postargs=["/std:c11", "/O2"] if is_msvc else gcc_flags(source, instruction_set),
        )
        return path


macros = [("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else []
if IS_X86:
    macros.append(("BUILDS_X86_KERNELS", "1"))

core = Extension(
    "sidbsim.native._core",
    sources=sorted(path.as_posix() for path in NATIVE.rglob("*.c")),
    include_dirs=[str(NATIVE)],
    define_macros=macros,
    py_limited_api=STABLE_ABI,
    # Without a compiler the install goes on, and the NumPy engines serve.
    optional=not os.environ.get("SIDBSIM_REQUIRE_C"),
)

setup(
    ext_modules=[core],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
