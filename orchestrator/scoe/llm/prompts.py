"""Turns the state of an evolution into messages, through templates that a user can replace."""

import codecs
from collections.abc import Sequence
from pathlib import Path

import jinja2
from jinja2.loaders import split_template_path
from jinja2.sandbox import SandboxedEnvironment

from igdoe.errors import InputError
from scoe.llm.features import Behaviour, Profile, Summary
from scoe.llm.model import Kind, Message
from scoe.llm.text import fenced, shorten, storable

Messages = tuple[Message, ...]

_SUFFIX = ".j2"
_MAX_ERROR_LENGTH = 3000


class Prompts:
    """One method for each kind of request. Its arguments are its template's variables.

    `ensemble` is the operators chosen so far. It is empty in the first stage, and when state
    awareness is off.
    """

    def __init__(
        self,
        folder: Path | None = None,
        whole_ensemble: int = 0,
        phase: str = "destruction",
        plain: bool = False,
    ) -> None:
        """Templates in `folder` replace the shipped ones. A faulty one raises InputError now.

        With `whole_ensemble`, each reply is to hold so many operators, `destroy_1` and onwards.
        `phase` and `plain` say which search the operators will run in, as in `SearchSettings`.
        """
        shipped = _shipped_folder()
        folders = [shipped] if folder is None else [folder, shipped]
        self._templates = SandboxedEnvironment(
            loader=jinja2.FunctionLoader(lambda name: _read_template(name, folders)),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            # Editing a template must not change, or break, an evolution that is under way.
            auto_reload=False,
        )
        self._templates.filters["fenced"] = fenced
        self._templates.globals.update(
            whole_ensemble=whole_ensemble, local_search=phase == "local_search", plain=plain
        )
        if folder is not None:
            _check_names(folder, shipped)
            self._try_every_template()

    def state(self, code: str) -> Messages:
        return self._render("state", code=code)

    def initial(
        self, ensemble: Sequence[Profile], seed: Profile, index: int, inherited: bool = False
    ) -> Messages:
        """`index` counts the stage's initial requests from 0. Each gets its own line of attack.

        With `inherited`, the seed is a member of the ensemble, to be built on.
        """
        return self._render(
            "initial", ensemble=ensemble, seed=seed, index=index, inherited=inherited
        )

    def short_reflection(
        self, ensemble: Sequence[Profile], worse: Profile, better: Profile
    ) -> Messages:
        return self._render("short_reflection", ensemble=ensemble, worse=worse, better=better)

    def crossover(
        self, ensemble: Sequence[Profile], worse: Profile, better: Profile, hint: str
    ) -> Messages:
        return self._render("crossover", ensemble=ensemble, worse=worse, better=better, hint=hint)

    def long_reflection(
        self,
        ensemble: Sequence[Profile],
        lessons: str,
        hints: Sequence[str],
        population: Sequence[Profile] = (),
        losers: Sequence[Profile] = (),
    ) -> Messages:
        """`lessons` is the last long-term reflection, or empty.

        `population` is the survivors, elite first. `losers` is some that did not survive.
        """
        return self._render(
            "long_reflection",
            ensemble=ensemble,
            lessons=lessons,
            hints=hints,
            population=population,
            losers=losers,
        )

    def mutation(
        self, ensemble: Sequence[Profile], elite: Profile, lessons: str, index: int
    ) -> Messages:
        """`index` counts the stage's mutations from 0. Each is asked for its own kind of change."""
        return self._render(
            "mutation", ensemble=ensemble, elite=elite, lessons=lessons, index=index
        )

    def repair(self, code: str, verdict: str, error: str) -> Messages:
        """`code` may be empty, if the reply held none."""
        error = shorten(error, _MAX_ERROR_LENGTH)
        return self._render("repair", code=code, verdict=verdict, error=error)

    def _render(self, kind: Kind, **variables: object) -> Messages:
        return (
            Message("system", self._fill("system", {"kind": kind})),
            Message("user", self._fill(kind, variables)),
        )

    def _fill(self, name: str, variables: dict[str, object]) -> str:
        try:
            text = storable(self._templates.get_template(name + _SUFFIX).render(variables)).strip()
        except jinja2.TemplateSyntaxError as error:
            raise InputError(f"{error.filename}, line {error.lineno}: {error.message}") from None
        except InputError:
            raise
        except Exception as error:  # A template's expressions can raise anything.
            raise InputError(f"the prompt {name}{_SUFFIX} cannot be filled in: {error}") from None
        if not text:
            raise InputError(f"the prompt {name}{_SUFFIX} is empty")
        return text

    def _try_every_template(self) -> None:
        """Find a user's slip before the night's work rather than in the middle of it."""
        behaviour = Behaviour(mean_removed=4, adjacency=0, critical_share=0, improvement_share=0)
        operator = Profile("pass", Summary("4", "random"), 1.0, behaviour)
        self.state(operator.code)
        self.repair(operator.code, "exception", "error")
        for ensemble in ([], [operator]):
            self.initial(ensemble, Profile(operator.code), 0, inherited=bool(ensemble))
            self.short_reflection(ensemble, operator, operator)
            self.crossover(ensemble, operator, operator, "hint")
            self.long_reflection(ensemble, "lessons", ["hint"], [operator], [operator])
            self.mutation(ensemble, operator, "lessons", 0)


def _read_template(name: str, folders: Sequence[Path]) -> tuple[str, str, None] | None:
    """The text and the path of the first file of this name."""
    for folder in folders:
        path = folder.joinpath(*split_template_path(name))
        if path.is_file():
            data = path.read_bytes()
            wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            try:
                return data.decode("utf-16" if wide else "utf-8-sig"), str(path), None
            except UnicodeDecodeError:
                raise InputError(f"save {path} as UTF-8") from None
    return None


def _shipped_folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "prompts"
    return in_wheel if in_wheel.is_dir() else package.parents[1] / "prompts"


def _check_names(folder: Path, shipped: Path) -> None:
    """A misspelt name would otherwise be ignored in silence. `_name.j2` is the user's own part."""
    if not folder.is_dir():
        raise InputError(f"the prompts folder {folder} does not exist")
    known = sorted(path.name for path in shipped.glob("*" + _SUFFIX))
    given = sorted(path.name for path in folder.glob("*" + _SUFFIX))
    choices = f"the prompts are {', '.join(known)}"
    if not given:
        raise InputError(f"the prompts folder {folder} holds no template; {choices}")
    for name in given:
        if name not in known and not name.startswith("_"):
            raise InputError(f"{folder / name} replaces no prompt; {choices}")
