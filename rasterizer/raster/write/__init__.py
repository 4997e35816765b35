"""Write: blend the queued fragments into the target. Nothing else chooses how fragments are blended."""
