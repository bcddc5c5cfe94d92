"""Cuts the built-in fonts from Noto Sans. README.md, beside this file, has the commands."""

import sys
from pathlib import Path

from fontTools import subset

FACES = {"400Regular": "Regular", "700Bold": "Bold", "400Regular_Italic": "Italic"}
BLOCKS = [
    (0x0020, 0x052F),  # Latin, modifiers, combining marks, Greek and Cyrillic
    (0x1E00, 0x1FFF),  # Vietnamese, transliterations and polytonic Greek
    (0x2000, 0x218F),  # punctuation, currencies, letterlike signs and Roman numerals
    (0x2212, 0x2212),  # minus
    (0x2C60, 0x2C7F),  # Latin Extended-C
    (0xA720, 0xA7FF),  # Latin Extended-D
]


def main(package: Path) -> None:
    for folder, face in FACES.items():
        options = subset.Options(hinting=False, name_IDs=["*"])
        font = subset.load_font(package / folder / f"NotoSans_{folder}.ttf", options)
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=[code for first, last in BLOCKS for code in range(first, last + 1)])
        subsetter.subset(font)
        subset.save_font(font, Path(__file__).parent / f"NotoSans-{face}.ttf", options)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
