"""Piano profiles, which say how loud each key is at each velocity, and the loudness meters behind them."""
