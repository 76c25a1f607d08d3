"""One file for each kind of evidence, and the models behind them. None of them changes a track."""
