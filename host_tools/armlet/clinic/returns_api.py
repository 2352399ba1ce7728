"""The route that takes the last records of a returned band."""

from fastapi import APIRouter

router = APIRouter()
