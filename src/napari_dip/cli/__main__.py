"""``python -m napari_dip.cli``, for when the script is not on the path."""

from napari_dip.cli import main

if __name__ == "__main__":
    main()
