{%- import "card/macros.java" as java -%}
{% include "card/header.java" %}
{% call java::javadoc(interface.doc, "") %}{% endcall %}
interface {{ interface.name }} {
{%- call java::group(interface.constants) %}{% endcall %}
{%- for operation in interface.operations %}
{%- if !loop.first %}
{% endif %}
{%- call java::javadoc(operation.method.doc, "    ") %}{% endcall %}
    {{ operation.method.signature() }};
{%- endfor %}
}
