"""The figure that plots are drawn on. Importing this imports matplotlib."""

from io import BytesIO

from matplotlib.figure import Figure


class Canvas(Figure):
    """A figure that pyplot knows nothing of: it needs no display, and is freed like any object."""

    def _repr_png_(self) -> bytes:
        """A notebook shows plain figures only once pyplot has been used."""
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
