"""Inserts, updates and deletes. They leave the tables at about the size that they had."""

from dataclasses import replace

from twins import places, tables
from twins.columns import DRAWN
from twins.conditions import condition, selective
from twins.dice import Dice
from twins.expressions import total_order
from twins.form import Query
from twins.tables import SMALL, large_table


class Writer:
    """Keeps the ids unique, on which every total order relies."""

    def __init__(self, with_postgis: bool) -> None:
        self.next_id = tables.ROWS + 1
        self.kinds = [self.insert, update, update, delete, update_from, take_from_queue]
        if with_postgis:
            self.kinds.append(self.change_places)

    def write(self, dice: Dice) -> Query:
        return Query(dice.choice(self.kinds)(dice))

    def new_ids(self, count: int) -> int:
        self.next_id += count
        return self.next_id - count

    def insert(self, dice: Dice) -> str:
        count = dice.pick(1, 10, 40)
        table = dice.pick(large_table(dice), large_table(dice), "kin_heir")
        return tables.insert(dice, table, self.new_ids(count), count)

    def change_places(self, dice: Dice) -> str:
        some = f"WHERE id % 60 = {dice.randrange(60)} RETURNING id"
        return dice.one_of(
            lambda: places.insert(dice, self.new_ids(7), 7),
            lambda: f"UPDATE {places.TABLE} SET lon = -lon, kind = 7 - kind {some}",
            lambda: f"DELETE FROM {places.TABLE} {some}",
        )


def assignments(dice: Dice) -> str:
    """Some give a word that no dictionary has yet, and some change no column of an index."""
    if dice.chance(0.15):
        return f"word = 'a' || t.id % {dice.randint(2, 50)}"
    # The absent values must stay so: some would make sums inexact, or expressions overflow.
    columns = [replace(column, absent=()) for column in dice.some(DRAWN, 1, 2)]
    return ", ".join(f"{column.name} = {dice.value(column)}" for column in columns)


def victims(dice: Dice) -> str:
    if dice.chance(0.7):
        return selective(dice, "t")
    return f"{condition(dice, 't')} AND t.id % 30 = {dice.randrange(30)}"


def update(dice: Dice) -> str:
    table = SMALL if dice.chance(0.1) else large_table(dice)
    return f"UPDATE {table} t SET {assignments(dice)} WHERE {victims(dice)} RETURNING t.id"


def delete(dice: Dice) -> str:
    return f"DELETE FROM {large_table(dice)} t WHERE {victims(dice)} RETURNING t.id"


def update_from(dice: Dice) -> str:
    return (
        f"UPDATE {large_table(dice)} t SET day = o.day FROM {SMALL} o"
        f" WHERE t.ref = o.id AND {victims(dice)} RETURNING t.id, o.id"
    )


def take_from_queue(dice: Dice) -> str:
    table = large_table(dice)
    first = f"SELECT u.id FROM {table} u WHERE {condition(dice, 'u')} {total_order(dice, 'u')}"
    return f"DELETE FROM {table} WHERE id = ANY (ARRAY({first} LIMIT 5 FOR UPDATE)) RETURNING id"
