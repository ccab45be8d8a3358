"""A table that goes on beside itself, as printed ones do."""

from dataclasses import replace

from lifeclose.intake.reader.notation import Cell, is_number
from lifeclose.intake.reader.small_file import Row
from lifeclose.intake.tables.sheet_blocks import Block, Column


def joined(blocks: list[Block]) -> tuple[list[Block], set[int]]:
    """Each block with the later ones that continue it, and the numbers of those."""
    whole, continuations = list(blocks), set[int]()
    for number, block in enumerate(blocks):
        earlier = [n for n in range(number) if n not in continuations and _continues(whole[n], block)]
        if earlier:
            first = whole[earlier[-1]]
            block.check_rows(_figures(block))
            moved = [_moved(row, block, first) for row in block.rows]
            whole[earlier[-1]] = replace(first, rows=[*first.rows, *moved], sheet=replace(first.sheet, delimiter=""))
            first.sheet.check_fields(first.header, blocks[earlier[-1]].rows)
            continuations.add(number)
    return whole, continuations


def _figures(block: Block) -> list[Column]:
    return [column for column in block.columns if any(is_number(row.at(column.index)) for row in block.rows)]


def _continues(first: Block, later: Block) -> bool:
    names = [[column.name for column in _figures(block)] for block in (first, later)]
    return names[0] == names[1] and later.age_of(later.rows[0]) == first.age_of(first.rows[-1]) + 1


def _moved(row: Row, source: Block, target: Block) -> Row:
    places = {
        to.index: of.index
        for of, to in zip([source.age, *_figures(source)], [target.age, *_figures(target)], strict=True)
    }
    cells: list[Cell] = [row.at(places[place]) if place in places else "" for place in range(max(places) + 1)]
    return row._replace(cells=cells)
