import numpy as np
import pytest
from PIL import Image

from rss_localization.errors import showing_warnings
from rss_localization.io import read_map
from rss_localization.site.walls import FREE, OCCUPIED, UNKNOWN


@pytest.mark.parametrize(
    ("shade", "alpha", "mode", "ours", "humble_differs"),
    [
        (0, 255, "trinary", OCCUPIED, False),  # there, 1 - 255 / 4 / 255 = 0.75 is a wall too
        (60, 255, "trinary", OCCUPIED, True),  # 0.76 here, and 0.57 there
        (0, 0, "trinary", UNKNOWN, True),  # clear black is a wall there
        (255, 0, "trinary", UNKNOWN, False),
        (60, None, "trinary", OCCUPIED, False),
        (0, 0, "scale", UNKNOWN, False),
    ],
)
def test_it_warns_where_humble_reads_the_alpha_as_another_wall(
    tmp_path, shade, alpha, mode, ours, humble_differs
):
    pixels = np.array([[[254, 254, 254, 255], [shade, shade, shade, alpha or 0]]], dtype=np.uint8)
    Image.fromarray(pixels[..., : 3 if alpha is None else 4]).save(tmp_path / "m.png")
    (tmp_path / "m.yaml").write_text(
        f"image: m.png\nresolution: 1\norigin: [0, 0, 0]\nmode: {mode}"
    )
    warnings = []
    with showing_warnings(warnings.append):
        assert read_map(tmp_path / "m.yaml").grid.ravel().tolist() == [FREE, ours]
    assert ["other walls in 1 cells" in text for text in warnings] == [True] * humble_differs
