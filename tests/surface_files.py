"""Writers of the surface formats that no library at hand writes, each after its specification."""

import struct
import zipfile

import numpy as np


def listed(numbers, separator=" "):
    return separator.join(map(repr, np.ravel(numbers).tolist()))


def x3p(path, heights, steps, *, form="D", folder="", revision="ISO5436 - 2000", axes="", z_step=1.0):
    """`form` is a binary type, or "text". Rows go with y. NaN marks a point that was not measured."""
    is_valid = ~np.isnan(heights)
    stored = heights / z_step
    members = {}
    if form == "text":
        data = "".join(f"<Datum>{'' if np.isnan(z) else z}</Datum>" for z in stored.ravel())
        data = f"<DataList>{data}</DataList>"
    else:
        data = "<PointDataLink>bindata/data.bin</PointDataLink>"
        if form == "I":
            stored = np.nan_to_num(stored).round().astype("<i2")
            members["bindata/valid.bin"] = np.packbits(is_valid, bitorder="little").tobytes()
            data += "<ValidPointsLink>bindata/valid.bin</ValidPointsLink>"
        members["bindata/data.bin"] = stored.tobytes()
        data = f"<DataLink>{data}</DataLink>"
    for name, kind, step in zip("XYZ", "IIA", [*steps, z_step], strict=True):
        axes += f"<C{name}><AxisType>{kind}</AxisType><DataType>{form[0].upper()}</DataType>"
        axes += f"<Increment>{step}</Increment></C{name}>"
    rows, columns = heights.shape
    members["main.xml"] = (
        '<p:ISO5436_2 xmlns:p="http://www.opengps.eu/2008/ISO5436_2">'
        f"<Record1><Revision>{revision}</Revision><FeatureType>SUR</FeatureType><Axes>{axes}</Axes></Record1>"
        f"<Record3><MatrixDimension><SizeX>{columns}</SizeX><SizeY>{rows}</SizeY><SizeZ>1</SizeZ>"
        f"</MatrixDimension>{data}</Record3></p:ISO5436_2>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(folder + name, content)


def dicom(path, values, *, is_capture=False, **tags):
    """One slice or many frames, in explicit little-endian, with no tag but the needed ones and `tags`."""
    known = {
        "thickness": (0x18, 0x50, b"DS"),
        "slice_spacing": (0x18, 0x88, b"DS"),
        "detector_spacing": (0x18, 0x1164, b"DS"),
        "instance": (0x20, 0x13, b"IS"),
        "position": (0x20, 0x32, b"DS"),
        "orientation": (0x20, 0x37, b"DS"),
        "pixel_spacing": (0x28, 0x30, b"DS"),
    }
    kind = b"1.2.840.10008.5.1.4.1.1." + (b"7.3" if values.ndim == 3 else b"7" if is_capture else b"2")
    entries = {known[name]: "\\".join(f"{v:.9g}" for v in np.ravel(tags[name])).encode() for name in tags}
    entries |= {(2, 2, b"UI"): kind, (2, 0x10, b"UI"): b"1.2.840.10008.1.2.1", (8, 0x16, b"UI"): kind}
    entries |= {(0x20, 0xE, b"UI"): b"1.2.3", (0x28, 4, b"CS"): b"MONOCHROME2"}
    shorts = {2: 1, 0x10: values.shape[-2], 0x11: values.shape[-1], 0x100: 16, 0x101: 16, 0x102: 15, 0x103: 0}
    entries |= {(0x28, element, b"US"): struct.pack("<H", number) for element, number in shorts.items()}
    if values.ndim == 3:
        entries[0x28, 8, b"IS"] = b"%d" % len(values)
    data = bytes(128) + b"DICM"
    for key, value in sorted(entries.items()):
        value += (b"\0" if key[2] == b"UI" else b" ") * (len(value) % 2)
        data += struct.pack("<HH2sH", *key, len(value)) + value
    pixels = values.astype("<u2").tobytes()
    path.write_bytes(data + struct.pack("<HH2sHI", 0x7FE0, 0x10, b"OW", 0, len(pixels)) + pixels)


def nifti(path, values, steps, *, unit_code=2, frame_code=1):
    """`steps` has a column for the columns, the rows and the slices. The unit codes 1 to 3 are m, mm, µm."""
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<8h", header, 40, 3, *values.shape[::-1], 1, 1, 1, 1)
    struct.pack_into("<2h", header, 70, 2, 8)  # bytes
    struct.pack_into("<9f", header, 76, 1, *np.linalg.norm(steps, axis=0), 0, 0, 0, 0, 352)
    header[123] = unit_code
    struct.pack_into("<h", header, 254, frame_code)
    struct.pack_into("<12f", header, 280, *np.pad(steps, [(0, 0), (0, 1)]).ravel())
    header[344:348] = b"n+1\0"
    path.write_bytes(header + values.astype("u1").tobytes())


def step(path, surfaces, *, prefix=".MILLI.", uncertainty="1.E-07"):
    """`surfaces` are entities that have no number yet. Each may hold others, between < and >."""
    entities = []

    def numbered(text):
        while "<" in text:
            before, _, rest = text.rpartition("<")
            inner, _, after = rest.partition(">")
            entities.append(inner)
            text = f"{before}#{len(entities)}{after}"
        return text

    length = numbered(f"<(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))>")
    application = numbered("<APPLICATION_CONTEXT('')>")
    numbered(
        "<SHAPE_DEFINITION_REPRESENTATION(<PRODUCT_DEFINITION_SHAPE('','',<PRODUCT_DEFINITION('','',"
        f"<PRODUCT_DEFINITION_FORMATION('','',<PRODUCT('wall','wall','',(<PRODUCT_CONTEXT('',{application},"
        f"'')>))>)>,<PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')>)>)>,"
        "<GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION('',"
        f"(<GEOMETRIC_SET('',({','.join(f'<{surface}>' for surface in surfaces)}))>),"
        "<(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(("
        f"<UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({uncertainty}),{length},'distance_accuracy_value','')>))"
        f" GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},<(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))>))"
        " REPRESENTATION_CONTEXT('',''))>)>)>"
    )
    path.write_text(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n"
        + "".join(f"#{number} = {entity};\n" for number, entity in enumerate(entities, start=1))
        + "ENDSEC;\nEND-ISO-10303-21;\n"
    )


def step_patch(corners):
    """The bilinear patch through 2 × 2 corners."""
    rows = (",".join(f"<CARTESIAN_POINT('',({x:E},{y:E},{z:E}))>" for x, y, z in row) for row in corners)
    points = "),(".join(rows)
    return (
        f"B_SPLINE_SURFACE_WITH_KNOTS('',1,1,(({points})),.UNSPECIFIED.,.F.,.F.,.F.,"
        "(2,2),(2,2),(0.,1.),(0.,1.),.UNSPECIFIED.)"
    )


def iges_patch(corners):
    """The same as an IGES entity 128."""
    return [
        128,
        1,
        1,
        1,
        1,
        0,
        0,
        1,
        0,
        0,
        *[0.0, 0.0, 1.0, 1.0] * 2,
        *[1.0] * 4,
        *corners.ravel(),
        0,
        1,
        0,
        1,
    ]


def iges(path, entities, *, unit="2,2HMM", scale=1.0):
    """Each entity is the list of its parameters, which begins with its type."""
    text = f"1H,,1H;,4Ha,;b,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,{scale},{unit},1,1.,13H260101.000000,1.E-12,0.;"
    sections = {"S": [""], "G": [text[:72], text[72:]], "D": [], "P": []}
    for entity in entities:
        words = [f"{value:E}," if isinstance(value, float) else f"{value}," for value in entity]
        words[-1] = words[-1].replace(",", ";")
        lines = ["".join(words[at : at + 4]) for at in range(0, len(words), 4)]
        fields = [entity[0], len(sections["P"]) + 1, *[0] * 6, "00000000"], [entity[0], 0, 0, len(lines), 0]
        sections["P"] += [f"{line:64}{len(sections['D']) + 1:8}" for line in lines]
        sections["D"] += ["".join(f"{field:>8}" for field in row) for row in fields]
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    records = (f"{line:72}{key}{n:7}\n" for key, lines in sections.items() for n, line in enumerate(lines, 1))
    path.write_text("".join(records))
