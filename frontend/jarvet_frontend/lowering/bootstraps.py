"""Find the bootstrap method of a dynamic call site or constant."""

from jarvet_frontend.classfile.constants import Bootstrap, Dynamic
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.model import JavaClass


def bootstrap_of(site: Dynamic, owner: JavaClass) -> Bootstrap:
    if site.bootstrap >= len(owner.bootstraps):
        raise ClassFormatError(f"there is no bootstrap method {site.bootstrap}")
    return owner.bootstraps[site.bootstrap]
