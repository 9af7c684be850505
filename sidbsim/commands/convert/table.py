"""A bare layout in the terminal."""

from sidbsim.cli.console import Page
from sidbsim.cli.layout_picture import add_layout_picture
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_layout
from sidbsim.formats.writers import Details
from sidbsim.model.lattice import pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Rectangle


class LayoutView(View[Layout]):
    def add_report(self, page: Page, report: Layout) -> None:
        page.line(describe_layout(report), "bold")
        if report.defects and not len(report):
            page.line("It is a bare surface. Draw it with --plot, or build on it with `sidbsim circuit`.")
        else:
            page.line("It holds no stored result. Add one with `sidbsim run --in-place`.")
        if len(report):
            add_layout_picture(page, report, None, "Layout")


def view_for_show(_: Details) -> LayoutView:
    return LayoutView()


class ConvertView(View[Layout]):
    def add_report(self, page: Page, report: Layout) -> None:
        page.line(describe_layout(report), "bold")
        if not len(report):
            return
        corners = Rectangle.around(report.dots, report.lattice).corners(report.lattice)
        page.line(f"The dots lie in {pin_text(corners)}.")
        if min(corners[0][:2]) < 0:
            page.line("fiction reads no negative coordinates. --shift origin avoids them.")
        add_layout_picture(page, report, None, "Layout")
