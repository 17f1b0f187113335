"""Robot localization from radio signal strength."""

# rosidl replaces this file in a colcon install, so it holds no API. Extending the path lets a
# checkout find the generated `msg` package in that install.
from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
