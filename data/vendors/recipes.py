"""Recognise a vendor's export, apply its recipe, or say what not applying it does."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ...core.messages import JustbeatError, Note, caution, code, info, listing
from ...core.sample import Step
from ..settings import ReadSettings, SampleSettings
from ..tables.table import Table
from . import compustat, crsp, csmar, datastream, ibes, wide
from .steps import Action, Recipe, Usage

# A file that merges several vendors gets the first recipe that fits, and cautions from the others.
RECIPES = {module.RECIPE.name: module.RECIPE for module in (ibes, compustat, csmar, crsp, datastream, wide)}


def recognise(table: Table) -> Recipe | None:
    return next((each for each in RECIPES.values() if table.n and each.marks(table) and not each.lacks(table)), None)


def apply_recipe(table: Table, settings: ReadSettings) -> Table:
    if not settings.recipe:
        return table
    if not (recipe := recognise(table) if settings.recipe == "auto" else RECIPES[settings.recipe]):
        words = f"No recipe was applied to {code(table.name)}, since it was not recognised as a vendor's export."
        if near := next((each for each in RECIPES.values() if each.marks(table) and each.lacks(table)), None):
            words = f"No recipe was applied. {_misfit(near, table)}"
        return replace(table, notes=(*table.notes, info("no-recipe", words)))
    if recipe.lacks(table):
        raise JustbeatError(f"{_misfit(recipe, table)} Download the file with them, or choose no recipe (`--recipe`).")
    # The first file's choices also reach a second file, so another vendor's step is no mistake.
    known = {action.name for each in RECIPES.values() for action in each.actions}
    if unknown := [name for name in settings.recipe_without if name not in known]:
        raise JustbeatError(
            f"The {recipe.title} recipe has no step {listing(unknown)}. Choose what to leave out (`--recipe-without`) "
            f"from {listing((action.name for action in recipe.actions), 20)}."
        )
    return _follow(recipe, table, settings.recipe_without)


def _misfit(recipe: Recipe, table: Table) -> str:
    return f"The {recipe.title} recipe needs columns that {code(table.name)} lacks: {'; '.join(recipe.lacks(table))}."


def _follow(recipe: Recipe, table: Table, without: tuple[str, ...]) -> Table:
    steps, done = list(table.steps or [Step("Rows in the file", 0, table.n)]), []
    for action in recipe.actions:
        if action.name in without or (after := action.run(table)) is table:
            continue
        if not after.n:
            raise JustbeatError(
                f"No rows of {code(table.name)} are left after the {recipe.title} recipe's step {code(action.name)}: "
                f"{action.sentence} Check the file, or leave the step out (`--recipe-without {action.name}`)."
            )
        steps.append(Step(f"{recipe.title}: {action.reason}", max(0, table.n - after.n), after.n))
        done.append(action.name)
        table = after
    words = f"The {recipe.title} recipe was applied to {code(table.name)}"
    if left_out := [action.name for action in recipe.actions if action.name in without]:
        words += f", without {listing(left_out)}"
    words += f". The steps that changed it: {listing(done)}." if done else ", and found nothing to change."
    notes = (*table.notes, info("recipe", words))
    return replace(table, recipe=recipe.name, steps=tuple(steps), suggested=recipe.suggest(table), notes=notes)


def habits(table: Table, settings: SampleSettings) -> list[Note]:
    """A caution for each habit that is still in the cells and reaches this sample."""
    use, found = Usage(table, settings), []
    for recipe in RECIPES.values():
        for action in recipe.actions if table.n and recipe.marks(table) else ():
            with suppress(JustbeatError):  # a column that cannot be read is for the sample to report, if it uses it
                if action.habit and (words := next(action.habit(use), None)):
                    found.append(caution(f"{recipe.name}-{action.name}", words + _remedy(recipe, action, table)))
    return [*found, *_stand_in(table, settings.value)]


def _stand_in(table: Table, value: str | None) -> Iterator[Note]:
    """Say so if the recipe suggested this value only for want of its usual one."""
    if not table.recipe or not value or value != table.suggested.get("value"):
        return
    recipe = RECIPES[table.recipe]
    words, pattern = recipe.usual
    if not re.match(pattern, value, re.IGNORECASE):
        text = f"The {recipe.title} recipe studies {words}, which the file lacks, so {code(value)} is studied instead."
        yield caution("recipe-value", f"{text} Check that this is the column you mean (`--value`).")


def _remedy(recipe: Recipe, action: Action, table: Table) -> str:
    if table.recipe == recipe.name:
        done = any(step.reason == f"{recipe.title}: {action.reason}" for step in table.steps)
        return "" if done else f" The recipe's step for this is {code(action.name)}."
    if lacking := recipe.lacks(table):
        return f" The {recipe.title} recipe (`--recipe {recipe.name}`) mends this in a file with {'; '.join(lacking)}."
    return f" Apply the {recipe.title} recipe (`--recipe {recipe.name}`) to that file."
