"""Say what an unusable input is, and what to pass instead."""

from collections.abc import Collection, Sequence

from jarvet_frontend.inputs.errors import ForeignFileError, InputError

HEAD_BYTES = 512
CLASS_MAGIC = b"\xca\xfe\xba\xbe"

_SOURCE_SUFFIXES = (".java", ".kt", ".scala", ".groovy")
_BUILD_FILES = ("pom.xml", "build.gradle", "build.gradle.kts", "build.sbt")
_BUILD_FIRST = (
    "build the project and pass its jar or class folder (such as target/classes or build/classes)"
)
_ANDROID = (
    "Android dex code, not JVM bytecode; pass the app's class folder or jar from before dexing, "
    "or convert it with dex2jar"
)
_UNPACK = "not a jar; unpack it and pass the folder"
_SIGNATURES = (
    (b"dex\n", _ANDROID),
    (b"\x1f\x8b", f"a gzip file, {_UNPACK}"),
    (b"BZh", f"a bzip2 file, {_UNPACK}"),
    (b"\xfd7zXZ", f"an xz file, {_UNPACK}"),
    (b"\x28\xb5\x2f\xfd", f"a zstd file, {_UNPACK}"),
    (b"7z\xbc\xaf", f"a 7z archive, {_UNPACK}"),
    (b"Rar!", f"a RAR archive, {_UNPACK}"),
    (b"\xda\xda\xfe\xca", "a JDK runtime image; unpack it with `jimage extract`, pass the folder"),
    (b"version https://git-lfs", "a Git LFS pointer, not the file itself; run `git lfs pull`"),
)


def is_class_file(head: bytes) -> bool:
    """A Mach-O universal binary has the same magic, then a small count where the version is."""
    return head.startswith(CLASS_MAGIC) and int.from_bytes(head[6:8]) >= 45 and len(head) >= 10


def looks_like_zip(head: bytes) -> bool:
    """Whether this is the start of a zip, a jmod, or a launch script."""
    return head.startswith((b"PK", b"JM\x01", b"#!"))


def foreign_format(head: bytes) -> str | None:
    """Recognise formats that are mistaken for jars."""
    if head[257:262] == b"ustar" and not head.startswith(b"PK\x03\x04"):
        return f"a tar archive, {_UNPACK}"
    return next((reason for magic, reason in _SIGNATURES if head.startswith(magic)), None)


def not_a_zip(origin: str, head: bytes) -> InputError:
    """The error for a file that begins with `head` and is neither an archive nor a class."""
    name = origin.lower()
    if not head:
        return InputError(origin, "the file is empty")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"JM\x01")) or b"PK\x03".startswith(head):
        return InputError(origin, "truncated or damaged archive; download or build it again")
    if head.startswith(b"#!") and name.endswith((".jar", ".war")):
        return InputError(origin, "the archive after the launch script is truncated or missing")
    if name.endswith(".class"):
        cut = len(head) < 10 and CLASS_MAGIC.startswith(head[:4])
        return InputError(origin, "truncated class file" if cut else "not a Java class file")
    # Whatever is called a jar should have been one, so its classes count as lost.
    error = InputError if name.endswith((".jar", ".war", ".ear")) else ForeignFileError
    return error(origin, foreign_format(head) or _describe_other(name, head))


def _describe_other(name: str, head: bytes) -> str:
    if name.endswith(_SOURCE_SUFFIXES):
        return "source code, not bytecode; compile it and pass the class files or the jar"
    if name.endswith(_BUILD_FILES):
        return f"a build file, not bytecode; {_BUILD_FIRST}"
    if head.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return "an HTML page, not a jar; the download probably failed"
    return "not a jar, war, ear, zip or class file"


def why_no_classes(paths: Collection[str], libraries: Sequence[str], is_folder: bool) -> str:
    """Explain a sound archive or folder that holds nothing to scan."""
    names = {path.rpartition("/")[2] for path in paths}
    has_sources = any(name.endswith(_SOURCE_SUFFIXES) for name in names)
    if any(name.endswith(".dex") for name in names):
        return f"holds {_ANDROID}"
    if is_folder and (has_sources or not names.isdisjoint(_BUILD_FILES)):
        return f"holds source code but no classes; {_BUILD_FIRST}"
    if "AndroidManifest.xml" in paths and "classes.jar" in paths:
        return "an Android library; unpack it and pass its classes.jar"
    if libraries:
        folder = libraries[0].rpartition("/")[0]
        what = f"its {folder} folder" if folder else "the folder"
        count = "1 library" if len(libraries) == 1 else f"{len(libraries)} libraries"
        steps = "pass" if is_folder else "unpack it and pass"
        return (
            f"has no classes of its own, only {count}; "
            f"to scan those, {steps} {what} or some of the jars in it"
        )
    if has_sources:
        return "a sources jar, with no classes; pass the compiled jar (the one without -sources)"
    if not names.isdisjoint(("element-list", "package-list", "index-all.html")):
        return "a javadoc jar, with no classes; pass the compiled jar (the one without -javadoc)"
    if not paths:
        return f"no classes found: the {'folder' if is_folder else 'archive'} is empty"
    return "no classes found"
