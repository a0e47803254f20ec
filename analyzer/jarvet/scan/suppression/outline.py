"""Just enough of Java's and Kotlin's syntax to tell which lines a comment speaks of.

A class file does not say where a declaration starts or ends, so braces are matched in the source.
Whatever is not plainly the head of a class or method counts as a single line.
"""

import re

_COMMON = r"""//[^\n]*|/\*.*?(?:\*/|\Z)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?"""
_JAVA = re.compile(r'"""(?:\\.|[^\\])*?(?:"""|\\?\Z)|' + _COMMON, re.DOTALL)
# A Kotlin string may hold further strings, as in "${if (open) "{" else ""}".
_TEMPLATE = r'"(?:\\.|\$\{(?:"(?:\\.|[^"\\\n])*"|[^}"\n])*\}|[^"\\\n])*"?'
# Kotlin's raw strings have no escapes, and its quoted names may hold an apostrophe.
_KOTLIN = re.compile(r'""".*?(?:"{3,}|\Z)|`[^`\n]*`|' + _TEMPLATE + "|" + _COMMON, re.DOTALL)

_ANNOTATION = re.compile(r"@(?!interface\b)[\w.:$]+(?:\s*\(\))?")
_JAVA_CLASS = re.compile(r"(?:[\w@-]+\s+)*@?(?:class|interface|enum|record)\s+[\w$][^=]*")
_JAVA_METHOD = re.compile(r"[\w$\s<>,.?&\[\]]*[\w$]\s*\(\)[\s\[\]]*(?:throws\s[\w$\s,.]*)?")
_STATEMENT = re.compile(
    r"\b(?:if|else|for|while|do|switch|try|catch|new|return)\b|synchronized\s*\("
)
# Without semicolons, only the end of the line shows that a declaration has no body.
_KOTLIN_HEAD = re.compile(r"(?:\w+[ \t]+)*(?:class|interface|object|fun|constructor)\b[^=\n]*")


class Outline:
    def __init__(self, text: str, is_java: bool) -> None:
        self._is_java = is_java
        # Line comments, each with the number of its line.
        self.comments: list[tuple[int, str]] = []
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        code = []
        line, end = 1, 0
        for token in (_JAVA if is_java else _KOTLIN).finditer(text):
            before, breaks = text[end : token.start()], token[0].count("\n")
            line += before.count("\n")
            if token[0].startswith("//"):
                self.comments.append((line, token[0]))
            filler = " " if token[0].startswith("/") else '"'
            code += [before, filler, ("\n" + filler) * breaks]
            line, end = line + breaks, token.end()
        # Without comments, and with a quote for each literal.
        self._lines = "".join([*code, text[end:]]).split("\n")

    def reach(self, line: int) -> range:
        """The lines that the comment on `line` covers."""
        if self._lines[line - 1].strip():
            return range(line, line + 1)
        later = range(line + 1, len(self._lines) + 1)
        first = next((each for each in later if self._lines[each - 1].strip()), line)
        return range(first, (self._end_of_declaration(first) or first) + 1)

    def _end_of_declaration(self, first: int) -> int | None:
        head = []
        parentheses = braces = 0
        for line in range(first, len(self._lines) + 1):
            for character in self._lines[line - 1] + "\n":
                if braces:
                    braces += (character == "{") - (character == "}")
                    if not braces:
                        return line
                elif character == "(":
                    head += [] if parentheses else ["()"]
                    parentheses += 1
                elif parentheses:
                    parentheses -= character == ")"
                elif character == "{" and self._declares("".join(head)):
                    braces = 1
                elif character in "{});":
                    return None
                else:
                    head.append(character)
        return None

    def _declares(self, head: str) -> bool:
        """`head` is what stands before a brace, with its parentheses emptied."""
        head = _ANNOTATION.sub(" ", head).strip()
        if not self._is_java:
            return bool(_KOTLIN_HEAD.fullmatch(head))
        fits = _JAVA_CLASS.fullmatch(head) or _JAVA_METHOD.fullmatch(head)
        return bool(fits) and not _STATEMENT.search(head)
