"""Write the reference pages again, and add what is new to the promises. No promise is ever taken away."""

from tests.interface import promises, reference

for path, text in reference.pages().items():
    path.write_text(text, encoding="utf-8")
promises.FILE.write_text("".join(f"{line}\n" for line in sorted(promises.made() | promises.kept())), "utf-8")
