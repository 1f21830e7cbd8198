import numpy as np
from skimage import data

import napari_dip as dip
from napari_dip.viewer.enhance import Demosaic


def test_denoising_shows_the_noise_and_the_scores(viewer, user, run):
    clean = viewer.add_image(data.camera()[100:228, 300:428] * np.uint16(257), name="clean")
    noisy = viewer.add_image(dip.enhance.add_noise(clean.data), name="noisy")
    clean.contrast_limits = noisy.contrast_limits = (0, 65535)
    widget = user.open("Denoise and Sharpen")
    user.choose(widget.clean, "clean")
    user.click(widget.run)
    result = widget.result.data
    np.testing.assert_array_equal(result, dip.enhance.denoise(noisy.data))
    assert f"σ {257 * dip.enhance.estimate_noise(noisy.data):.4g}." in widget.status.value
    assert f"PSNR {dip.enhance.psnr(clean.data, result):.3f} dB" in widget.status.value
    assert f"SSIM {dip.enhance.ssim(clean.data, result):.4f}" in widget.status.value

    user.choose(widget.method, "median")
    assert widget.image.value == noisy  # to compare methods, not to pile them up
    widget.size.slider.value += 3
    assert widget.size.value == 9

    small = viewer.add_image(clean.data[:50], name="small")
    for method in widget.methods:
        (layer,) = run(widget, method=method, image=noisy, clean=small)
        assert (layer.data != noisy.data).any()
        assert "No scores against small" in widget.status.value
        viewer.layers.remove(layer)


def test_tones_plots_what_it_did(viewer, open_widget, run):
    picture = data.astronaut()[::8, ::8] // 2
    source, other = viewer.add_image(picture, rgb=True), viewer.add_image(data.text())
    widget = open_widget("Tones")
    (layer,) = run(widget, method="invert", image=source)
    np.testing.assert_array_equal(layer.data, 255 - picture)
    for curve in widget.panel.views["Transfer curve"].figure.axes[0].lines[1:]:
        np.testing.assert_allclose(curve.get_ydata(), 255 - curve.get_xdata())
    before, after = widget.panel.views["Histogram"].figure.axes
    tallest = np.bincount(picture[..., 0].ravel()).max()
    for axes, tone in ((before, 0), (after, 255)):
        outline = axes.collections[0].get_paths()[0].vertices
        np.testing.assert_allclose(outline[outline[:, 1].argmax()], (tone, tallest), atol=0.5)

    (deep,) = run(widget, method="convert", dtype="uint16", image=source)
    assert list(deep.contrast_limits) == [0, 65535]
    for method in widget.methods:
        (layer,) = run(widget, method=method, image=source, reference=other)
        assert "Histogram" in widget.panel.views
        viewer.layers.remove(layer)


def test_demosaic_takes_the_files_pattern_and_a_black_level(viewer, open_widget, run):
    mosaic = np.tile(np.array([[64, 1023], [64, 64]], np.uint16), (8, 8))
    layout = dip.raw.Layout(16, 16, dtype="uint16", bayer="grbg")
    viewer.add_image(mosaic, contrast_limits=(60, 1023), metadata={"layout": layout})
    (layer,) = run(open_widget("Demosaic"), black_level=64)
    assert layer.rgb
    assert (layer.data == [1023, 0, 0]).all()
    assert list(layer.contrast_limits) == [0, 1023]


def test_demosaic_finds_the_greens_of_a_mosaic(model, on_model):
    color = data.coffee()
    mosaic = color[..., 1].copy()
    mosaic[::2, 1::2], mosaic[1::2, ::2] = color[::2, 1::2, 0], color[1::2, ::2, 2]
    model.add_image(mosaic)
    widget = on_model(Demosaic)
    assert widget.pattern.value == "grbg"
    widget.pattern.value = "gbrg"
    model.add_image(mosaic[2:])
    assert widget.pattern.value == "gbrg"
    model.add_image(mosaic[:, 1:])
    assert widget.pattern.value == "rggb"
