"""The Django REST Framework quickstart in one file: model viewsets behind a router."""

import os

import django
from django.conf import settings

settings.configure(
    SECRET_KEY="for tests only",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    TIME_ZONE="UTC",
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "rest_framework"],
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": "db.sqlite3",
            "OPTIONS": {"timeout": 60},
        }
    },
    REST_FRAMEWORK={
        "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
        "PAGE_SIZE": 10,
    },
)
django.setup()

from django.core.management import call_command
from django.core.validators import MinValueValidator
from django.db import connection, models
from django.urls import path
from rest_framework import renderers, routers, schemas, serializers, viewsets


class Company(models.Model):
    name = models.CharField(max_length=200)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        app_label = "crm"


class Person(models.Model):
    name = models.CharField(max_length=200)
    address = models.CharField(max_length=200, null=True, blank=True)
    age = models.PositiveIntegerField(validators=[MinValueValidator(0)])
    active = models.BooleanField()
    born_on = models.DateField(null=True, blank=True)
    company = models.ForeignKey(Company, null=True, blank=True, on_delete=models.SET_NULL)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        app_label = "crm"


class CompanySerializer(serializers.ModelSerializer):
    class Meta:
        model = Company
        fields = "__all__"


class PersonSerializer(serializers.ModelSerializer):
    class Meta:
        model = Person
        fields = "__all__"


class CompanyViewSet(viewsets.ModelViewSet):
    queryset = Company.objects.order_by("id")
    serializer_class = CompanySerializer


class PersonViewSet(viewsets.ModelViewSet):
    queryset = Person.objects.order_by("id")
    serializer_class = PersonSerializer


router = routers.DefaultRouter()
router.register("companies", CompanyViewSet)
router.register("people", PersonViewSet)
document = schemas.get_schema_view(title="CRM", renderer_classes=[renderers.JSONOpenAPIRenderer])
urlpatterns = [path("openapi", document), *router.urls]

with connection.schema_editor() as editor:
    editor.create_model(Company)
    editor.create_model(Person)
call_command("runserver", f"127.0.0.1:{os.environ['PORT']}", use_reloader=False)
