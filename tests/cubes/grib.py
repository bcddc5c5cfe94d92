"""Writing and reading GRIB with ecCodes. It runs as a program, since its libraries clash with those of pyproj."""

import json
import math
import subprocess
import sys

KEYS = ["shortName", "units", "level", "Ni", "Nj", "packingType"]


def fields(path):
    return json.loads(subprocess.run([sys.executable, __file__, path], check=True, stdout=subprocess.PIPE).stdout)


def write(path, *messages):
    """Each message is a sample's name, its keys, and whether some of its values are missing.

    The key `constant` gives a message one value everywhere.
    """
    subprocess.run([sys.executable, __file__, path, json.dumps(messages)], check=True)
    return fields(path)


def main(path, messages=None):
    import eccodes as codes

    if messages is None:
        found = []
        with open(path, "rb") as file:
            while message := codes.codes_grib_new_from_file(file):
                field = {key: codes.codes_get(message, key) for key in KEYS if codes.codes_is_defined(message, key)}
                date, time = (str(codes.codes_get(message, key)) for key in ("validityDate", "validityTime"))
                field["time"] = f"{date[:4]}-{date[4:6]}-{date[6:]}T{time.zfill(4)[:2]}:{time.zfill(4)[2:]}:00Z"
                points = codes.codes_get_array(message, "latLonValues").reshape(-1, 3).T
                found.append(field | dict(zip(["latitudes", "longitudes", "values"], points.tolist(), strict=True)))
        return json.dump(found, sys.stdout)
    with open(path, "wb") as file:
        for nth, (sample, keys, has_gaps) in enumerate(json.loads(messages)):
            message, packing = codes.codes_grib_new_from_samples(sample), keys.pop("packingType", None)
            constant = keys.pop("constant", None)
            count = keys["Ni"] * keys["Nj"] if "Ni" in keys else codes.codes_get_size(message, "values")
            for key, value in ({"bitmapPresent": int(has_gaps), "bitsPerValue": 16} | keys).items():
                codes.codes_set(message, key, value)
            values = [
                9999 if has_gaps and at % 7 == 3 else constant or 280 + nth + 20 * math.sin(at / 9) + at / 1e3
                for at in range(count)
            ]
            codes.codes_set_values(message, values)
            if packing:
                codes.codes_set(message, "packingType", packing)
                codes.codes_set_values(message, values)
            codes.codes_write(message, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
