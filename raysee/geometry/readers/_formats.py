"""Which reader a file needs: by its content where that tells, and else by its suffix."""

import re
from importlib import import_module
from pathlib import Path

from raysee._core.errors import RayseeError
from raysee._core.files import decode, note_input
from raysee._core.tables._workbooks import WORKBOOK_SUFFIXES
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._scan import IMAGE_SUFFIXES, Scan, ScanOptions
from raysee.geometry.readers._text import first_bytes, is_text, source_files
from raysee.geometry.readers.meshes._cells import Cells

_MAGIC = {
    "meshes._cad": rb"\W*ISO-10303-21;",
    "meshes._gltf": rb"glTF[\x01\x02]\0",
    "voxels._volumes": rb"NRRD000",
    "voxels._dicom": rb".{128}DICM",
    "pictures._pictures": rb"II[*+]\0|MM\0[*+]|\x89PNG",
    "heights._profilometer_text": rb"(\xef\xbb\xbf)?(Zygo XYZ Data File|aBCR-1|aISO-2)",
    "meshes._vtk_xml": rb"\W*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<VTKFile",
}
_RARER_MESHES = re.findall(
    r"\S+",
    ".mesh .meshb .med .xdmf .xmf .vol .su2 .ugrid .avs .tec .f3grid .mdpa .post .dato .node .ele .e .exo "
    ".ex2 .cgns .h5m .hmf .xml .wkt",
)
_SUFFIXES = {
    "meshes._stl": (".stl",),
    "meshes._obj": (".obj",),
    "meshes._ply": (".ply",),
    "meshes._off": (".off",),
    "meshes._3mf": (".3mf",),
    "meshes._cad": (".step", ".iges", ".igs"),
    "meshes._gltf": (".glb", ".gltf"),
    "meshes._abaqus": (".inp",),
    "meshes._vtk_legacy": (".vtk",),
    "meshes._vtk_xml": (".vtu", ".vtp", ".vti"),
    "meshes._meshio": (".msh", ".nas", ".bdf", ".fem", *_RARER_MESHES),
    "heights._matrix": (".txt", ".csv", ".tsv", ".dat", ".asc", ".xyz", *WORKBOOK_SUFFIXES),
    "heights._x3p": (".x3p",),
    "_npy": (".npy",),
    "pictures._pictures": IMAGE_SUFFIXES,
    "voxels._volumes": (".nrrd", ".nhdr", ".mha", ".mhd", ".nii"),
    "voxels._dicom": (".dcm", ".dicom", ".ima"),
    "voxels._raw": (".raw", ".bin"),
}
_INSTRUMENT = "heights._instruments"
_HAVE_CHANNELS = ("heights._matrix", _INSTRUMENT, "pictures._pictures")
_TAKE_OPTIONS = (*_HAVE_CHANNELS, "voxels._raw")
_NOT_READ = {
    "a CAD program's own format, which is not read. Export the part as STEP, STL or 3MF": (
        ".brep .sldprt .ipt .f3d .fcstd .x_t .3dm .sat .dxf .dwg"
    ),
    "a format of 3D graphics that is not read. Export it from Blender or MeshLab as STL or PLY": (
        ".dae .fbx .3ds .blend .wrl .x3d .amf .usd .usdz"
    ),
    "a format of tomography that is not read. Save it from Fiji as a TIFF stack": ".mrc .txm .vgi .am",
    "an archive, which is not read. Unpack it first": ".gz .7z .xz .bz2 .tar",
}
_INSTRUMENT_TEXT = re.compile(r"Wyko ASCII|^a(ISO|BCR)-|^#? *File Format *= *ASCII|^WSxM", re.MULTILINE)
_MESH_TEXT = re.compile(r"^(BEGIN BULK|GRID[ ,*] *\d|\s*ZONE\b)", re.MULTILINE)


def is_named_as_a_mesh(path: Path) -> bool:
    """Whether its suffix is that of a mesh format."""
    return any(name.startswith("meshes.") and path.suffix.lower() in _SUFFIXES[name] for name in _SUFFIXES)


def read(path: Path, options: ScanOptions) -> Mesh | Cells | Scan:
    """What a file or a folder of slices holds."""
    for file in source_files(path):
        note_input(file)
    name = _reader_of_folder(path) if path.is_dir() else _reader_of_file(path, options)
    reader = import_module(f"raysee.geometry.readers.{name}").read
    if options.channel is not None and name not in _HAVE_CHANNELS:
        raise RayseeError("--channel does not apply to this format. Leave it out.")
    content: Mesh | Cells | Scan = reader(path, options) if name in _TAKE_OPTIONS else reader(path)
    return content


def _reader_of_folder(folder: Path) -> str:
    files = (
        path for path in folder.iterdir() if path.is_file() and path.suffix.lower() not in IMAGE_SUFFIXES
    )
    return (
        "voxels._dicom"
        if any(first_bytes(path, 132)[128:] == b"DICM" for path in files)
        else "pictures._pictures"
    )


def _reader_of_file(path: Path, options: ScanOptions) -> str:
    head = first_bytes(path)
    suffix = path.suffix.lower()
    for name, magic in _MAGIC.items():
        if re.match(magic, head, re.DOTALL):
            return name
    if path.name.lower().endswith(".nii.gz"):
        return "voxels._volumes"
    if options.dtype is not None:
        return "voxels._raw"
    for advice, suffixes in _NOT_READ.items():
        if suffix in suffixes.split():
            raise RayseeError(f"{suffix} is {advice}.")
    name = next((name for name, suffixes in _SUFFIXES.items() if suffix in suffixes), _INSTRUMENT)
    if name != "heights._matrix" or suffix in WORKBOOK_SUFFIXES:
        return name
    has_scales = options.pixel_size is not None and options.height_scale is not None
    if not is_text(head) or (_INSTRUMENT_TEXT.search(decode(head)) and not has_scales):
        return _INSTRUMENT
    return "meshes._meshio" if suffix == ".dat" and _MESH_TEXT.search(decode(head)) else name
