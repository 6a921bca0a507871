import { startDjango } from '../django/launch.ts'
import { startPythonApp } from '../python-app.ts'
import { COMPANIES_AND_PEOPLE, seedAt, testDocument } from './test-document.ts'

testDocument('Django REST Framework', {
  start: startDjango,
  document: '/openapi',
  seed: seedAt('/companies/', 25),
  ...COMPANIES_AND_PEOPLE,
})

testDocument('FastAPI', {
  start: () => startPythonApp('fastapi', { fastapi: 'fastapi', uvicorn: 'uvicorn' }, '/projects/'),
  document: '/openapi.json',
  seed: seedAt('/projects/', 30),
  parent: {
    model: 'projects',
    values: { name: 'Engine', dueOn: '1843-10-01' },
    edit: { name: 'Mill' },
  },
  child: {
    model: 'tasks',
    reference: 'project',
    values: { title: 'Note G' },
    edit: { priority: 'high', done: true },
  },
})
