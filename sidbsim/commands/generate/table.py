"""A bare layout in the terminal."""

from sidbsim.cli.console import Page
from sidbsim.cli.layout_picture import add_layout_picture
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_layout
from sidbsim.formats.writers import Details
from sidbsim.model.layout import Layout


class LayoutView(View[Layout]):
    def print_report(self, report: Layout) -> None:
        page = Page()
        page.line(describe_layout(report), "bold")
        if report.defects and not len(report):
            page.line("It is a bare surface. Draw it with --plot, or build on it with `sidbsim circuit`.")
        else:
            page.line("It holds no stored result. Add one with `sidbsim run --in-place`.")
        if len(report):
            add_layout_picture(page, report, None, "Layout")
        page.print()


def view_for_show(_: Details) -> LayoutView:
    return LayoutView()
