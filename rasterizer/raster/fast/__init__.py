"""Fast paths, which blend common shapes without the queue. Each gives the bytes of the general route."""
