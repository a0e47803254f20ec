"""CrySL, the language of CryptoAnalysis (Späth, chapter 7; Krüger et al., ECOOP 2018)."""
