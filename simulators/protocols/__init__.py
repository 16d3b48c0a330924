"""What each family of instruments says on the wire. Nothing here owns a port."""
