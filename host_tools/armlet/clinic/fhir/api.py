"""The route that exports a patient's record."""

from fastapi import APIRouter

router = APIRouter()
