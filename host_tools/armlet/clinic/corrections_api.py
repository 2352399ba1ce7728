"""The routes by which a clinician corrects a set."""

from fastapi import APIRouter

router = APIRouter()
