"""Installs the library and `rss-loc` without ROS. colcon builds from CMakeLists.txt instead.

The metadata is here because the setuptools of Ubuntu 22.04 does not read it from pyproject.toml.
"""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

package = ElementTree.parse(Path(__file__).parent / "package.xml")

setup(
    name="rss_localization",
    version=package.findtext("version"),
    description=package.findtext("description"),
    license=package.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["rss_localization*"]),
    package_data={
        "rss_localization": ["py.typed", "evaluation/*.js", "simulation/scenarios/*.yaml"]
    },
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "transforms3d>=0.4.2",  # older ones cannot be imported under NumPy 2
        "PyYAML>=5.4",
        "Pillow>=9",
        "matplotlib>=3.5",
        "openpyxl>=3.0",
        "rosbags>=0.11.9",
        "tqdm>=4.57",
    ],
    extras_require={"sdp": ["cvxpy>=1.4"], "ble": ["bleak>=1.0"]},
    entry_points={"console_scripts": ["rss-loc = rss_localization.cli.main:program"]},
)
