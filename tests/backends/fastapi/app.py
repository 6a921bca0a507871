"""A FastAPI app in the style of its tutorial: one model for what it takes, and one for what it shows."""

import os
from datetime import date, datetime
from enum import Enum
from itertools import count
from typing import Optional

import uvicorn
from fastapi import FastAPI, HTTPException, Query
from pydantic import BaseModel, Field


class Priority(str, Enum):
    low = "low"
    high = "high"


class ProjectIn(BaseModel):
    name: str = Field(description="What the team calls it.")
    due_on: Optional[date] = None


class Project(ProjectIn):
    id: int
    updated_at: datetime


class NoteIn(BaseModel):
    project_id: int
    title: str
    priority: Priority = Priority.low


class Note(NoteIn):
    id: int


app = FastAPI(title="Projects")
ids = count(1)
projects, notes = {}, {}


def find(table, key):
    if key not in table:
        raise HTTPException(404)
    return table[key]


def store(table, key, **values):
    table[key] = {**table.get(key, {}), **values, "id": key, "updated_at": datetime.utcnow()}
    return table[key]


@app.get("/projects/", response_model=list[Project])
async def list_projects(skip: int = 0, limit: int = Query(10, le=25)):
    return list(projects.values())[skip : skip + limit]


@app.post("/projects/", response_model=Project, status_code=201)
async def create_project(project: ProjectIn):
    return store(projects, next(ids), **project.dict())


@app.get("/projects/{project_id}", response_model=Project)
async def read_project(project_id: int):
    return find(projects, project_id)


@app.put("/projects/{project_id}", response_model=Project)
async def replace_project(project_id: int, project: ProjectIn):
    find(projects, project_id)
    return store(projects, project_id, **project.dict())


@app.delete("/projects/{project_id}", status_code=204)
async def delete_project(project_id: int):
    find(projects, project_id)
    del projects[project_id]


@app.get("/notes/", response_model=list[Note])
async def list_notes(skip: int = 0, limit: int = 10):
    return list(notes.values())[skip : skip + limit]


@app.post("/notes/", response_model=Note, status_code=201)
async def create_note(note: NoteIn):
    find(projects, note.project_id)
    return store(notes, next(ids), **note.dict())


@app.get("/notes/{note_id}", response_model=Note)
async def read_note(note_id: int):
    return find(notes, note_id)


@app.put("/notes/{note_id}", response_model=Note)
async def replace_note(note_id: int, note: NoteIn):
    find(notes, note_id)
    return store(notes, note_id, **note.dict())


@app.delete("/notes/{note_id}", status_code=204)
async def delete_note(note_id: int):
    find(notes, note_id)
    del notes[note_id]


uvicorn.run(app, host="127.0.0.1", port=int(os.environ["PORT"]), log_level="warning")
