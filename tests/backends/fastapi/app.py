"""A FastAPI app in the style of its tutorial: a model for each of create, update and read."""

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


class TaskIn(BaseModel):
    title: str
    priority: Priority = Priority.low


class TaskChanges(BaseModel):
    title: Optional[str] = None
    priority: Optional[Priority] = None
    done: Optional[bool] = None


class Task(TaskIn):
    id: int
    project_id: int
    done: bool


app = FastAPI(title="Projects")
ids = count(1)
projects, tasks = {}, {}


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
    for task in [task for task in tasks.values() if task["project_id"] == project_id]:
        del tasks[task["id"]]


@app.get("/projects/{project_id}/tasks/", response_model=list[Task])
async def list_tasks(project_id: int, skip: int = 0, limit: int = 10):
    find(projects, project_id)
    return [task for task in tasks.values() if task["project_id"] == project_id][skip : skip + limit]


@app.post("/projects/{project_id}/tasks/", response_model=Task, status_code=201)
async def create_task(project_id: int, task: TaskIn):
    find(projects, project_id)
    return store(tasks, next(ids), **task.dict(), project_id=project_id, done=False)


@app.get("/tasks/{task_id}", response_model=Task)
async def read_task(task_id: int):
    return find(tasks, task_id)


@app.patch("/tasks/{task_id}", response_model=Task)
async def change_task(task_id: int, changes: TaskChanges):
    find(tasks, task_id)
    return store(tasks, task_id, **changes.dict(exclude_unset=True))


@app.delete("/tasks/{task_id}", status_code=204)
async def delete_task(task_id: int):
    find(tasks, task_id)
    del tasks[task_id]


uvicorn.run(app, host="127.0.0.1", port=int(os.environ["PORT"]), log_level="warning")
