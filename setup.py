"""Builds in a fresh folder. In the default, build/, modules deleted long ago would get into the wheel."""

from tempfile import TemporaryDirectory

from setuptools import setup

with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
