"""Our indexes, which only one of the twins has."""

from twins.columns import SCALARS, SETS, SHAPES
from twins.dice import Dice
from twins.tables import MEMBERS


def tree(dice: Dice) -> str:
    return dice.pick("omega", "omega", "omega", "mlgf", "buddy")


def options(dice: Dice, weighable: int) -> str:
    """Thin leaves give a small table a tree of many. `weighable` is a tree's number of keys."""
    chosen = f"fillfactor = {dice.pick(20, 40, 85, 100)}"
    if weighable and dice.chance(0.25):
        weights = [1, *(dice.pick(0, 0, 1, 3, 8) for _ in range(weighable - 1))]
        dice.shuffle(weights)
        chosen += f", weights = '{', '.join(map(str, weights))}'"
    return f"WITH ({chosen})"


def wide_index(dice: Dice) -> str:
    """An index of nearly all columns, which can serve most queries."""
    names = [column.name for column in SCALARS + SHAPES + SETS]
    dice.shuffle(names)
    keys = names[: len(names) - dice.pick(0, 0, 0, 1, 2)]
    included = ["tags", *(name for name in names[len(keys) :] if dice.chance(0.6))]
    columns = f"({', '.join(keys)}) INCLUDE ({', '.join(included)})"
    return f"{tree(dice)} {columns} {options(dice, len(keys))}"


def narrow_index(dice: Dice) -> str:
    keys = [column.name for column in dice.some(SCALARS, 1, 4)]
    keys += dice.pick([], [], ["lower(word)"], ["(a + kind)"])
    method = "quantile_hash" if dice.chance(0.3) else tree(dice)
    predicate = dice.pick("", "", " WHERE flag", " WHERE a < 40", " WHERE note = 0")
    weighable = 0 if method == "quantile_hash" else len(keys)
    return f"{method} ({', '.join(keys)}) {options(dice, weighable)}{predicate}"


def replace_indexes(dice: Dice, table: str) -> list[str]:
    """Each partition or heir gets indexes of its own, and now and then none."""
    statements = []
    for member in MEMBERS[table]:
        statements.append(f"DROP INDEX IF EXISTS {member}_wide, {member}_narrow")
        if member == table or dice.chance(0.9):
            statements.append(f"CREATE INDEX {member}_wide ON {member} USING {wide_index(dice)}")
        if dice.chance(0.4):
            statements.append(
                f"CREATE INDEX {member}_narrow ON {member} USING {narrow_index(dice)}"
            )
    return statements
