import base64
import gzip
import io
import plistlib
import re

import pytest
from PIL import Image


class EffectFiles:
    """Writes small effect files of our own, given the plist's keys."""

    USUAL = (
        ("maxParticles", 120),
        ("duration", -1),
        ("particleLifespan", 2),
        ("startParticleSize", 8),
        ("finishParticleSize", 8),
        ("blendFuncSource", 770),
        ("blendFuncDestination", 1),
        *((f"{end}Color{part}", 1) for end in ("start", "finish") for part in ("Red", "Green", "Blue", "Alpha")),
    )

    def __init__(self, folder):
        self.folder = folder

    @staticmethod
    def image(color=(200, 100, 50, 128), mode="RGBA", kind="PNG", size=(4, 4)):
        Image.new(mode, size, color).save(file := io.BytesIO(), kind)
        return file.getvalue()

    @staticmethod
    def packed(data, compress=gzip.compress):
        return base64.b64encode(compress(data)).decode()

    def values(self, keys):
        values = dict(self.USUAL) | {"textureImageData": self.packed(self.image())} | keys
        return {key: value for key, value in values.items() if value is not None}

    def write(self, name, data):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    def plist(self, binary=False, **keys):
        form = plistlib.FMT_BINARY if binary else plistlib.FMT_XML
        return self.write("effect.plist", plistlib.dumps(self.values(keys), fmt=form))

    def pex(self, root="particleEmitterConfig", **keys):
        tags = {}
        for key, value in self.values(keys).items():
            key = {"textureImageData": "textureData", "textureFileName": "textureName"}.get(key, key)
            parts = re.fullmatch(
                r"(gravity|sourcePosition.*|.*Color.*|texture)(x|y|Red|Green|Blue|Alpha|Data|Name)", key
            )
            tag, attribute = parts.groups() if parts else (key, "value")
            tags.setdefault(tag, []).append(f'{attribute.lower()}="{value}"')
        lines = [f"  <{tag} {' '.join(attributes)}/>" for tag, attributes in tags.items()]
        return self.write("effect.pex", "\n".join([f"<{root}>", *lines, f"</{root}>"]))


@pytest.fixture
def files(tmp_path):
    return EffectFiles(tmp_path)
