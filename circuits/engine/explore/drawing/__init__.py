"""Pictures of circuits as SVG, for pages and notebooks alike.

`diagram.diagram_of` draws any circuit in bounded size: its calls as `boxes`, or else a `preview` of its gates.
`notation.draw` draws a short run of gates.
"""
