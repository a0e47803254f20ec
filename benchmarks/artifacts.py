"""Third-party inputs (Maven artifacts, JDKs), kept in a cache outside the repository.

`python -m benchmarks.artifacts` fills the cache with the real jars and web applications.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

REAL_JARS = (
    "com.google.guava:guava:33.5.0-jre",
    "org.apache.commons:commons-lang3:3.18.0",
    "com.fasterxml.jackson.core:jackson-databind:2.21.4",
    "com.h2database:h2:2.3.232",
    "org.apache.tomcat.embed:tomcat-embed-core:11.0.13",
    "org.apache.logging.log4j:log4j-core:2.24.3",
    "com.squareup.okhttp3:okhttp:4.12.0",
    "org.scala-lang:scala-library:2.13.18",
    "log4j:log4j:1.2.17",
    "junit:junit:3.8.1",
    "org.hibernate.orm:hibernate-core:7.4.1.Final",
)

WEB_APPLICATIONS = (
    "org.apache.axis2:axis2-webapp:1.7.9:war",
    "org.apache.jackrabbit:jackrabbit-webapp:2.22.0:war",
    "org.apache.activemq:activemq-web-console:5.18.3:war",
    "io.zipkin:zipkin-server:3.4.0:jar:exec",
)

_COPY_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"
_POM = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>jarvet</groupId><artifactId>download</artifactId><version>0</version>
  <packaging>pom</packaging>
  <build><plugins><plugin>
    <artifactId>maven-dependency-plugin</artifactId>
    <configuration><artifactItems>{items}</artifactItems></configuration>
  </plugin></plugins></build>
</project>
"""
_DEPENDENT_POM = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>jarvet</groupId><artifactId>download</artifactId><version>0</version>
  <dependencies><dependency>
    <groupId>{0.group}</groupId><artifactId>{0.name}</artifactId><version>{0.version}</version>
    <type>{0.type}</type><classifier>{0.classifier}</classifier>
  </dependency></dependencies>
</project>
"""
# The parts become file names and XML text, so they hold no separators and no markup.
_COORDINATE = re.compile(r"\w[\w.+-]*(:\w[\w.+-]*){2,4}", re.ASCII)
_JDK_FOLDERS = (
    "/usr/lib/jvm",
    "/usr/java",
    "/opt/java",
    "/Library/Java/JavaVirtualMachines",
    "C:/Program Files/Java",
    "C:/Program Files/Eclipse Adoptium",
    "~/.jdks",
    "~/.sdkman/candidates/java",
)


class ArtifactError(RuntimeError):
    """An artifact or a JDK cannot be had."""


class _Artifact(NamedTuple):
    group: str
    name: str
    version: str
    type: str = "jar"
    classifier: str = ""

    @property
    def path(self) -> Path:
        """Where the file lies, relative to the cache."""
        stem = "-".join(filter(None, (self.name, self.version, self.classifier)))
        return Path("maven", self.group, f"{stem}.{self.type}")

    def pom_item(self) -> str:
        classifier = f"<classifier>{self.classifier}</classifier>" if self.classifier else ""
        return (
            f"<artifactItem><groupId>{self.group}</groupId><artifactId>{self.name}</artifactId>"
            f"<version>{self.version}</version><type>{self.type}</type>{classifier}"
            f"<outputDirectory>{self.path.parent.as_posix()}</outputDirectory>"
            f"<destFileName>{self.path.name}</destFileName></artifactItem>"
        )


def cache_folder() -> Path:
    """`$JARVET_ARTIFACTS`, or else `~/.cache/jarvet-artifacts`."""
    folder = os.environ.get("JARVET_ARTIFACTS") or "~/.cache/jarvet-artifacts"
    return Path(folder).expanduser().absolute()


def fetch(coordinates: Iterable[str]) -> dict[str, Path]:
    """Map each `group:artifact:version[:type[:classifier]]` to its file, without dependencies."""
    cache = cache_folder()
    artifacts = {coordinate: _parse(coordinate) for coordinate in coordinates}
    missing = {item for item in artifacts.values() if not (cache / item.path).is_file()}
    if missing:
        _download(sorted(missing), cache)
    return {coordinate: cache / item.path for coordinate, item in artifacts.items()}


def fetch_with_dependencies(coordinate: str) -> list[Path]:
    """The jars that it takes to run an artifact, its own among them."""
    artifact = _parse(coordinate)
    target = cache_folder() / "classpaths" / artifact.group / artifact.path.stem
    if not target.is_dir():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as staging:
            Path(staging, "pom.xml").write_text(_DEPENDENT_POM.format(artifact), encoding="utf-8")
            goal = f"{_COPY_GOAL}-dependencies"
            _run(
                [shutil.which("mvn") or "mvn", "-q", "-B", goal, "-DincludeScope=runtime"],
                folder=staging,
                failure=f"cannot download {coordinate} with Maven",
            )
            _publish(Path(staging, "target", "dependency"), target)
    return sorted(target.glob("*.jar"))


def jdk_home(version: int) -> Path:
    """The folder of an installed JDK (not a mere runtime) of this feature version."""
    for home in _candidate_homes(version):
        if _feature_version(home) == version and shutil.which("javac", path=home / "bin"):
            return home
    raise ArtifactError(f"JDK {version} not found: install it, or set JAVA_HOME_{version}")


def jdk_classes(version: int, module: str = "java.base") -> Path:
    """A folder with the class files of one module of a JDK, extracted on first use."""
    home = jdk_home(version)
    # Keyed by the full version, so that an updated JDK is extracted again.
    target = cache_folder() / "jdk" / _java_version(home) / module
    if target.is_dir():
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as staging:
        pattern = f"regex:/{re.escape(module)}/.*\\.class"
        image = home / "lib" / "modules"
        _run(
            [home / "bin" / "jimage", "extract", "--include", pattern, image],
            folder=staging,
            failure=f"cannot extract {module} from JDK {version}",
        )
        extracted = Path(staging, module)
        if not extracted.is_dir():
            raise ArtifactError(f"JDK {version} has no classes in a module named {module}")
        _publish(extracted, target)
    return target


def jdk_modules(version: int) -> list[Path]:
    """A folder of class files for each module of a JDK that has any, extracted on first use."""
    home = jdk_home(version)
    target = cache_folder() / "jdk" / f"{_java_version(home)}-whole"
    if not target.is_dir():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as staging:
            command: list[str | Path] = [
                home / "bin" / "jimage",
                "extract",
                "--dir",
                "all",
                home / "lib" / "modules",
            ]
            _run(command, folder=staging, failure=f"cannot extract JDK {version}")
            _publish(Path(staging, "all"), target)
    return [each for each in sorted(target.iterdir()) if any(each.glob("*/**/*.class"))]


def _publish(staged: Path, target: Path) -> None:
    try:
        staged.rename(target)
    except OSError:
        # Another process may have finished first.
        if not target.is_dir():
            raise


def _parse(coordinate: str) -> _Artifact:
    if not _COORDINATE.fullmatch(coordinate):
        raise ArtifactError(f"{coordinate!r} is not group:artifact:version[:type[:classifier]]")
    return _Artifact(*coordinate.split(":"))


def _download(artifacts: list[_Artifact], cache: Path) -> None:
    names = ", ".join(artifact.path.name for artifact in artifacts)
    maven = shutil.which("mvn")
    if maven is None:
        raise ArtifactError(f"cannot download {names}: Maven (mvn) is not on PATH")
    cache.mkdir(parents=True, exist_ok=True)
    # Staged inside the cache, so that a rename publishes each file whole.
    with tempfile.TemporaryDirectory(dir=cache) as staging:
        items = "".join(artifact.pom_item() for artifact in artifacts)
        Path(staging, "pom.xml").write_text(_POM.format(items=items), encoding="utf-8")
        _run([maven, "-q", "-B", _COPY_GOAL], folder=staging, failure=f"cannot download {names}")
        for artifact in artifacts:
            target = cache / artifact.path
            target.parent.mkdir(parents=True, exist_ok=True)
            Path(staging, artifact.path).replace(target)


def _run(command: list[str | Path], folder: str, failure: str) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ArtifactError(f"{failure}: {error}") from error
    if done.returncode != 0:
        raise ArtifactError(f"{failure}:\n{done.stdout}{done.stderr}".rstrip())


def _candidate_homes(version: int) -> Iterator[Path]:
    for variable in (f"JAVA_HOME_{version}", "JAVA_HOME"):
        if value := os.environ.get(variable):
            yield Path(value).absolute()
    if java := shutil.which("java"):
        yield Path(java).resolve().parent.parent
    for folder in _JDK_FOLDERS:
        for home in sorted(Path(folder).expanduser().glob("*")):
            yield home.resolve()
            yield home / "Contents" / "Home"


def _java_version(home: Path) -> str:
    """The version in a JDK's `release` file; empty if there is none."""
    try:
        release = (home / "release").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
    match = re.search(r'^JAVA_VERSION="([\w.+-]+)"', release, re.MULTILINE)
    return match[1] if match else ""


def _feature_version(home: Path) -> int | None:
    # Up to Java 8, versions start with "1.".
    match = re.match(r"(?:1\.)?(\d+)", _java_version(home))
    return int(match[1]) if match else None


if __name__ == "__main__":
    try:
        print(*fetch(sys.argv[1:] or REAL_JARS + WEB_APPLICATIONS).values(), sep="\n")
    except ArtifactError as problem:
        sys.exit(str(problem))
