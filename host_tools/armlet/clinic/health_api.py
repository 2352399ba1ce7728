"""Tells a monitor whether the clinic can serve."""

from fastapi import APIRouter

router = APIRouter()
