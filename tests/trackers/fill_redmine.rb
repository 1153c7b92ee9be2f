# Fills an empty Redmine with a project whose bugs die down, and then serves it on loopback.
# It prints the port and an API key as one line of JSON. real_redmine.py runs it.
$LOAD_PATH.concat(Dir["/usr/share/rubygems-integration/all/gems/webrick-*/lib"]) # it is not in Redmine's bundle
require "webrick"

Redmine::DefaultData::Loader.load("en")
Setting.rest_api_enabled = "1"
Setting.issues_export_limit = "5000"
Setting.date_format = "%Y-%m-%d"
Setting.time_format = "%H:%M"
Setting.notified_events = []
admin = User.find_by_login("admin")
admin.update_columns(must_change_passwd: false)
admin.pref.update!(time_zone: "UTC")
User.current = admin

project = Project.create!(name: "Pay", identifier: "pay", is_public: true)
today = Date.today
out = project.versions.create!(name: "1.0", effective_date: today - 60, status: "closed")
planned = project.versions.create!(name: "2.0", effective_date: today + 30)
status = IssueStatus.all.index_by(&:name)
priorities = IssuePriority.all.to_a
random = Random.new(1)
now = Time.now.utc

Issue.transaction do
  1.upto(640) do |number|
    created = now - 180 * 86_400 * (1 - random.rand**2)
    closed = created + 12 * 86_400 * -Math.log(random.rand)
    name = closed > now ? "New" : number % 10 == 0 ? "Rejected" : number % 23 == 0 ? "Feedback" : "Closed"
    issue = Issue.create!(
      project: project, author: admin, subject: "Fault #{number}, in \"pay\"",
      tracker: Tracker.find_by_name(number % 8 == 0 ? "Feature" : "Bug"),
      priority: priorities.sample(random: random), is_private: number % 9 == 0
    )
    # "Feedback" stands for a bug that was reopened, which keeps the date on which it was closed.
    issue.update_columns(
      status_id: status[name].id, fixed_version_id: (number % 3 == 0 ? planned : out).id,
      created_on: created, closed_on: (closed if name != "New"), updated_on: [closed, now].min
    )
  end
end

bug = Tracker.find_by_name("Bug").id.to_s
{"Open bugs" => "o", "All bugs" => "*"}.each do |name, operator|
  filters = {"status_id" => {operator: operator, values: [""]}, "tracker_id" => {operator: "=", values: [bug]}}
  IssueQuery.create!(
    name: name, project: project, user: admin, visibility: Query::VISIBILITY_PUBLIC, filters: filters,
    column_names: %w[tracker status priority created_on closed_on]
  )
end

server = WEBrick::HTTPServer.new(BindAddress: "127.0.0.1", Port: 0, AccessLog: [], Logger: WEBrick::Log.new(File::NULL))
require "rack/handler/webrick"
server.mount("/", Rack::Handler::WEBrick, Rails.application)
queries = IssueQuery.pluck(:name, :id).to_h
puts({port: server.config[:Port], key: admin.api_key, queries: queries, version: Redmine::VERSION.to_s}.to_json)
$stdout.flush
server.start
