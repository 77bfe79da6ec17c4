"""The equations on the r-z grid."""
