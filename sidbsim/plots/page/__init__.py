"""One self-contained page of HTML, in which a layout's states can be zoomed into and switched."""
