"""Tables that can be cited: shards, their manifest, building and verifying."""
