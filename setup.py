"""Builds the C core. Everything else about the package is in pyproject.toml."""

import os
import sysconfig
from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = "sidbsim/native"
# A free-threaded Python has no stable ABI, so there the core is built for that very version.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildCore(build_ext):
    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = ["/std:c11", "/O2"]
        else:
            ext.extra_compile_args = ["-std=c11", "-O3", "-Wall", "-Wextra", "-fvisibility=hidden"]
            # These help the vectoriser and change no value. No fused multiply-add, so all kernels agree.
            ext.extra_compile_args += [
                "-fno-math-errno",
                "-fno-trapping-math",
                "-fno-wrapv",
                "-ffp-contract=off",
            ]
        super().build_extension(ext)


core = Extension(
    "sidbsim.native._core",
    sources=sorted(glob(f"{NATIVE}/**/*.c", recursive=True)),
    depends=sorted(glob(f"{NATIVE}/**/*.h", recursive=True)),
    include_dirs=[NATIVE],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
    py_limited_api=STABLE_ABI,
    # Without a compiler the install goes on, and the NumPy engines serve.
    optional=not os.environ.get("SIDBSIM_REQUIRE_C"),
)

setup(
    ext_modules=[core],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
