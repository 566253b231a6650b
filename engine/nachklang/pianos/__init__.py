"""Piano profiles: how loud each key is at each velocity."""
