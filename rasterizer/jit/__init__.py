"""The compiler layer: it turns decorated Python into machine code, keeps that, and runs it on threads."""
