<TextureAtlas imagePath="pair.png">
  <SubTexture name="red" x="0" y="0" width="1" height="1"/>
  <SubTexture name="green" x="1" y="0" width="1" height="1"/>
</TextureAtlas>
