"""`python -m benchmarks.papers` prints each figure of the papers beside ours, as in docs/papers.md."""

from benchmarks.papers import ammeter, jecklin, lukacs, textbook

SOURCES = {"Jecklin 1936": jecklin, "Ammeter 1942": ammeter, "Lukacs 1956": lukacs, "Textbook values": textbook}


def tables() -> str:
    lines = []
    for title, source in SOURCES.items():
        lines += [f"### {title}", "", "| Figure | Printed | Ours | Tolerance |", "|---|---:|---:|---:|"]
        for what, printed, ours, tolerance in source.figures():
            digits = len(f"{printed:.10f}".rstrip("0").partition(".")[2])
            lines.append(f"| {what} | {printed:,.{digits}f} | {ours:,.{digits + 1}f} | {tolerance:.2g} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(tables())
