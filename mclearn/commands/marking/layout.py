"""Finding the files and folders that each belong to one student, however deep the class lies."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

from mclearn.commands.marking import platforms
from mclearn.commands.marking.files import Entry, File, zip_entries
from mclearn.commands.marking.titles import is_notebook, owner, personal

FOLDERS, FILES = "a folder for each student", "a file named after each student"
_COURSE_FOLDERS = {"notebooks", "exercises", "solutions", "checks"}
_TOO_MANY = 5  # notebooks with names of their own, for one student
_DEEPEST_ZIP = 2


@dataclass(eq=False)
class Item:
    """A file, or a folder with the items in it."""

    name: str
    path: PurePosixPath
    file: File | None = None
    children: list["Item"] = field(default_factory=list)

    @property
    def is_zip(self) -> bool:
        """Whether this is a zip, by its name."""
        return bool(self.file) and self.name.lower().endswith(".zip")

    @property
    def student(self) -> str:
        """The name that its marks would go under, with no platform."""
        return owner(self.name) if self.file else self.name

    @cached_property
    def is_work(self) -> bool:
        """Whether this is or holds something to mark."""
        if self.file:
            return self.is_zip or is_notebook(self.name)
        return any(child.is_work for child in self.children)

    def files(self) -> Iterator[File]:
        """Yield every file here."""
        if self.file:
            yield self.file
        for child in self.children:
            yield from child.files()

    def opened(self) -> list["Item"]:
        """Return the items in a folder or a zip."""
        if not (self.file and self.is_zip):
            return self.children
        if sum(part.lower().endswith(".zip") for part in self.path.parts) > _DEEPEST_ZIP:
            return []
        try:
            return tree(zip_entries(self.file), self.path)
        except (OSError, ValueError):
            return []  # marking it will give the reason

    @cached_property
    def inside(self) -> list["Item"]:
        """The items in it, by name alone, so that no zip stays open or in memory."""
        return [item.outline() for item in self.opened()] if self.is_zip else self.children

    def outline(self) -> "Item":
        """Return a copy whose files are empty."""
        file = self.file and File(self.path, bytes)
        return Item(self.name, self.path, file, [child.outline() for child in self.children])

    @cached_property
    def members(self) -> list["Item"]:
        """The items in it, seen through any folders that are nobody's or hold all of its work."""
        works, found = sum(item.is_work for item in self.inside), []
        for item in self.inside:
            is_wrapper = item.is_work and item.inside and (works == 1 or not personal(item.name))
            is_own = item.name in _COURSE_FOLDERS or platforms.label(item.name)
            found += item.members if is_wrapper and not is_own else [item]
        return found

    @cached_property
    def titles(self) -> set[str]:
        """The names of the work in it, where they could be people's."""
        return {personal(item.name, self.student) for item in self.members if item.is_work} - {""}


def tree(entries: Iterable[Entry], top: PurePosixPath) -> list[Item]:
    """Arrange what lies under `top` into items."""
    folders = {top: Item("", top)}

    def folder(path: PurePosixPath) -> Item:
        if path not in folders:
            folders[path] = Item(path.name, path)
            folder(path.parent).children.append(folders[path])
        return folders[path]

    for entry in entries:
        if isinstance(entry, File):
            folder(entry.path.parent).children.append(Item(entry.path.name, entry.path, entry))
        else:
            folder(entry)
    return folders[top].children


@dataclass
class Layout:
    """Opens the folders that hold several students, given what earlier runs found."""

    schemes: Collection[str]
    titles: dict[str, list[str]]  # of each earlier student's work
    remarks: list[str] = field(default_factory=list)

    def labels(self, items: list[Item]) -> dict[str, platforms.Label]:
        """Return what a platform says of each of these items that it named."""
        works = sum(item.is_work for item in items)
        return platforms.labels((item.name for item in items), works, self.schemes)

    def students(self, items: list[Item]) -> list[Item]:
        """Return the items, with each that holds a class replaced by what is in it."""
        while True:
            labels = self.labels(items)
            is_lone = len({own[:3] for own in labels.values()}) == 1
            folders = [
                item
                for item in items
                if item.name not in labels or (is_lone and self._only_looks_named(item))
                if item.inside
            ]
            shared = self._shared(folders)
            works = [item for item in items if item.is_work]
            holders = [
                item for item in folders if item.is_work and item.name not in _COURSE_FOLDERS
            ]
            fewest = min((len(item.titles - shared) for item in holders), default=0)
            are_groups = fewest > max(1, len(works) - len(holders))
            is_alone = len(works or folders) == 1 and (len(folders) == 1 or are_groups)
            wrappers = {
                item
                for item in folders
                if self._is_wrapper(
                    item, shared, is_alone, are_groups or len(item.titles - shared) > len(works)
                )
            }
            if not wrappers:
                break
            if 2 * len(wrappers) >= len(works):  # the others are likely to be groups as well
                wrappers.update(item for item in folders if _has_homes(item))
            items = [
                new for item in items for new in (item.opened() if item in wrappers else [item])
            ]
        for item in folders:
            if len(own := item.titles - shared) > 1:
                self.remarks.append(
                    f"All of {item.path} was taken as one student's, though it holds work named "
                    f"{', '.join(sorted(own))}. If those are students, move them out of it."
                )
            elif is_alone and item.student not in self.titles and _holds_copies(item):
                self.remarks.append(f"All of {item.path} was taken as one student's.")
        return items

    def is_one_students(self, source: Item) -> bool:
        """Say whether the very folder or zip that is to be marked is named after a student."""
        if source.name in self.labels([source]):
            return not (self._only_looks_named(source) or len(self._people(source)) > 1)
        if not self.schemes or not personal(source.name):
            return False  # with no class to compare it to, its name could be anything
        shared = self._shared([])
        if source.student not in self.titles and FOLDERS not in self.schemes:
            return source.is_work and not self._people(source) and not source.titles - shared
        return not self._is_wrapper(source, shared, is_alone=True, is_group=False, is_quiet=True)

    def _shared(self, folders: list[Item]) -> set[str]:
        """Return the names that several students gave to their work, which are no student's."""
        titles = {**self.titles, **{str(item.path): list(item.titles) for item in folders}}
        for item in folders:
            if str(item.path) != item.student:
                titles.pop(item.student, None)
        uses = Counter(title for own in titles.values() for title in own)
        return {title for title, count in uses.items() if count > 1}

    def _only_looks_named(self, item: Item) -> bool:
        own = platforms.label(item.name)
        is_weak = own and own.platform == platforms.CANVAS and own.platform not in self.schemes
        return bool(is_weak) and len(item.titles) > 1

    def _people(self, folder: Item) -> set[tuple[str, str]]:
        return {(own.name, own.id) for own in self.labels(folder.members).values()}

    def _is_wrapper(
        self, folder: Item, shared: set[str], is_alone: bool, is_group: bool, is_quiet: bool = False
    ) -> bool:
        is_nobody = not personal(folder.name) and folder.name not in _COURSE_FOLDERS
        is_known = folder.student in self.titles
        if people := self._people(folder):
            return len(people) > 1 or is_nobody or (is_alone and not is_known)
        titles = folder.titles - shared - set(self.titles.get(folder.student, ()))
        if _has_rivals(folder) and (is_nobody or is_alone or titles):
            return True
        inner = list(_named_in(folder))
        if not is_known and any(item.inside and item.student in self.titles for item in inner):
            return True
        homes = {personal(item.name, folder.student) for item in folder.members if item.inside}
        is_likely = is_nobody or is_alone or is_group or len(homes & titles) > 1
        if is_alone and not is_known:
            handed = (item for item in folder.members if _is_handed(item))
            titles = {personal(item.name, folder.student) for item in handed} - shared - {""}
        if len(titles) > 1 and (is_likely or len(titles) >= _TOO_MANY):
            if not is_nobody and not is_quiet:
                self.remarks.append(
                    f"{folder.path} was taken to hold several students. If it is one student's, "
                    "name each notebook in it after its sheet."
                )
            return True
        if is_known or not is_alone:
            return False
        return (
            (is_nobody and bool(titles))
            or any(item.student in self.titles for item in inner)
            or any(item.inside and personal(item.name, folder.student) for item in inner)
        )


def _has_homes(folder: Item) -> bool:
    """Say whether all that was handed in here lies in folders that may be several people's."""
    handed = [item for item in folder.inside if _is_handed(item)]
    return len(handed) > 1 and all(item.inside and personal(item.name) for item in handed)


def _holds_copies(folder: Item) -> bool:
    return sum(item.is_work for item in folder.members if item.name not in _COURSE_FOLDERS) > 1


def _named_in(folder: Item) -> Iterator[Item]:
    """Yield the work in a folder, going into any folder that is named after nobody."""
    for item in folder.inside:
        if item.is_work or not folder.is_work:
            yield item
            if not personal(item.name) and item.name not in _COURSE_FOLDERS:
                yield from _named_in(item)


def _is_handed(item: Item) -> bool:
    """Say whether an item could be all that a student handed in."""
    if not item.file:
        return not item.children or item.is_work or any(map(_is_handed, item.children))
    return item.is_work or item.name.lower().endswith((".html", ".pdf"))


def _has_rivals(folder: Item) -> bool:
    """Say whether folders named after different people each hold a notebook of the same name."""
    holders = defaultdict(set)
    for item in folder.members:
        if (person := personal(item.name)) and item.inside:
            for file in (file for inner in item.inside for file in inner.files()):
                if is_notebook(file.path.name):
                    holders[file.path.name].add(person)
    return any(len(people) > 1 for people in holders.values())
