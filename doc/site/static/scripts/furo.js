// This replaces the theme's script, which Debian ships as a module: a browser
// does not load that from the disk. The theme works without it.
