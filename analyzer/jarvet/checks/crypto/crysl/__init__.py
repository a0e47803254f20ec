"""CryptoAnalysis (Späth, chapter 7): check the objects of a type against its CrySL rule."""
